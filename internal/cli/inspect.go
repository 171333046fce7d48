package cli

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func inspect() *cobra.Command {
	command := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Show how a data file is read",
		Long: `Show how a data file is read: its columns, range, spacing, gaps, dropped rows
and suspicious jumps. With --symbols it shows counts and the worst cases. The
flags are the keys of a spec's data entry.`,
		Example: `  volsweep inspect prices.csv
  volsweep inspect 'bars/*.zip' --timezone America/New_York --hours 09:30-16:00
  volsweep inspect stocks.csv --symbols all
  volsweep inspect stocks/ --symbols AAPL,MSFT --format csv
  volsweep inspect prices.xlsx --format csv
  volsweep inspect trades.csv.gz --quotes quotes.csv.gz
  volsweep inspect var.csv --values forecasts --sign loss`,
		Args: func(command *cobra.Command, args []string) error {
			if len(args) > 1 {
				return fmt.Errorf("got %d files; to join them, give one glob in quotes, as in 'prices/*.csv'", len(args))
			}
			return cobra.ExactArgs(1)(command, args)
		},
	}
	format := choiceFlag(command, "format", "a summary, or the rows as they were read", "table", "csv")
	asTrades := command.Flags().Bool("trades", false, "read the file as order flow does, with sizes, sides and quotes")
	options := dataFlags(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		options.Path = args[0]
		read, out := readSeries, bufio.NewWriter(os.Stdout)
		switch {
		case options.ForecastOption() != "":
			read = readForecasts
		case *asTrades || options.Quotes != "":
			read = readTrades
		case options.Symbols != nil:
			read = readSymbols
		}
		var rows *bufio.Writer
		if *format == "csv" {
			rows = out
		}
		summary, err := read(context.Background(), *options, rows)
		switch {
		case err != nil:
			return asInput(err)
		case rows != nil:
			defer say(summary.String()) // after the rows, which it would otherwise cut into on a terminal
		default:
			for line := range strings.SplitSeq(strings.TrimSpace(summary.Details()), "\n") {
				fmt.Fprintln(out, output.Printable(line))
			}
		}
		return out.Flush()
	}
	return command
}

// dataFlags adds a flag for each key of a data entry. Messages name the keys,
// so --date_format is taken as well as --date-format.
func dataFlags(command *cobra.Command) *marketdata.Options {
	options := &marketdata.Options{}
	for _, field := range spec.DataFields {
		if field.Key == "path" {
			continue
		}
		name, flag := strings.ReplaceAll(field.Key, "_", "-"), &fieldFlag{field: field, options: options}
		added := command.Flags().VarPF(flag, name, "", strings.ToLower(field.Doc[:1])+strings.TrimSuffix(field.Doc[1:], "."))
		if field.Type == param.Bool {
			added.NoOptDefVal = "true"
		}
		if name != field.Key {
			command.Flags().VarPF(flag, field.Key, "", "").Hidden = true
		}
		if field.Enum != nil {
			_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(field.Enum, cobra.ShellCompDirectiveNoFileComp))
		}
	}
	return options
}

// fieldFlag is a flag that reads its value as a spec would.
type fieldFlag struct {
	field   *param.Field
	options *marketdata.Options
}

func (f *fieldFlag) String() string { return "" }

func (f *fieldFlag) Type() string { return string(f.field.Type) }

func (f *fieldFlag) Set(text string) error {
	lists := map[string]*[]string{"symbols": &f.options.Symbols, "missing": &f.options.Missing}
	if list := lists[f.field.Key]; list != nil { // given with commas, or by repeating the flag
		for name := range strings.SplitSeq(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"), ",") {
			*list = append(*list, strings.TrimSpace(name))
		}
		return nil
	}
	value, err := f.field.ParseText(text)
	if err == nil {
		value.Set(f.options)
	}
	return err
}

// account is what was read, in one line or in full.
type account interface {
	fmt.Stringer
	Details() string
}

// readSeries also writes the rows, unless rows is nil. A failed write shows when they are flushed.
func readSeries(ctx context.Context, o marketdata.Options, rows *bufio.Writer) (account, error) {
	series, summary, err := marketdata.ReadSeries(ctx, o)
	if err == nil && rows != nil {
		fmt.Fprintln(rows, "time,value")
		writeSeries(rows, "", series)
	}
	return summary, err
}

func writeSeries(rows *bufio.Writer, prefix string, series market.Series) {
	spell := market.Time.String
	if slices.ContainsFunc(series.Times, func(t market.Time) bool { return t.OfDay() != 0 }) {
		spell = market.Time.Stamp
	}
	for i, x := range series.Values {
		fmt.Fprintf(rows, "%s%s,%s\n", prefix, spell(series.Time(i)), exactly(x))
	}
}

// readSymbols is readSeries for many symbols.
func readSymbols(ctx context.Context, o marketdata.Options, rows *bufio.Writer) (account, error) {
	header := "symbol,time,value\n"
	return marketdata.ReadSymbols(ctx, o, func(symbol marketdata.Symbol) error {
		if rows == nil {
			return nil
		}
		fmt.Fprint(rows, header)
		header = ""
		writeSeries(rows, quoted(symbol.Name)+",", symbol.Series)
		return nil
	})
}

// quoted returns a name as a cell of CSV.
func quoted(name string) string {
	if strings.ContainsAny(name, "\",\r\n") {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

// readForecasts is readSeries for forecasts.
func readForecasts(ctx context.Context, o marketdata.Options, rows *bufio.Writer) (account, error) {
	file, err := marketdata.ReadForecasts(ctx, o)
	if err != nil || rows == nil {
		return file.Summary, err
	}
	fmt.Fprintln(rows, "symbol,time,t,level,var,es,log_score,realized")
	for _, series := range file.Series {
		for _, f := range series.Rows {
			number := ""
			if f.T > 0 {
				number = strconv.Itoa(f.T)
			}
			fmt.Fprintf(rows, "%s,%s,%s,%s,%s,%s,%s,%s\n", quoted(series.Symbol), f.Time, number,
				exactly(f.Level), exactly(f.VaR), exactly(f.ES), exactly(f.LogScore), exactly(f.Realized))
		}
	}
	return file.Summary, nil
}

// readTrades is readSeries for trades.
func readTrades(ctx context.Context, o marketdata.Options, rows *bufio.Writer) (account, error) {
	header := "time,price,size,bid,ask,side\n"
	return marketdata.ReadTrades(ctx, o, func(t market.Trade) error {
		if rows != nil {
			fmt.Fprintf(rows, "%s%s,%s,%s,%s,%s,%d\n", header, t.Time.Stamp(), exactly(t.Price), exactly(t.Size), exactly(t.Bid), exactly(t.Ask), t.Side)
			header = ""
		}
		return nil
	})
}

// exactly returns the shortest text that reads back as x, and none for NaN.
func exactly(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
