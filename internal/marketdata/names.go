package marketdata

import (
	"regexp"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// role is what a column is for.
type role int

const (
	noRole role = iota
	roleTime
	roleYear
	roleMonth
	roleDay
	roleClose // the price of a bar
	rolePrice // the price of a bar or of a trade
	roleRange // open, high or low: the rows are bars
	roleReturn
	roleSize
	roleTakerBuy
	roleBid
	roleAsk
	roleSide
	roleBuyerMaker
	roleEvent
	roleSymbol
	roleIndex
	roles
)

// vocabulary lists the names of each role, the preferred ones first.
var vocabulary = [roles]string{
	roleTime: `opentime timeopen datetime timestamp dateandtime tsevent tradetime transacttime date tradedate tradingdate pricedate
		observationdate caldt dlycaldt mthcaldt datadate yyyymmdd yyyymm dt time gmttime utctime timeutc localtime timem ts unix unixtime epoch timeperiod period
		datum zeitstempel zeitpunkt zeit uhrzeit fecha fechahora hora data dataora ora heure dateheure seance tijd tid dato
		czas godzina pvm tarih дата время 日期 交易日期 日付 日時 年月日 날짜 일자 일시 时间 時間 時刻 시간
		dates closetime t`,
	roleYear:  `year jahr annee ano anno jaar`,
	roleMonth: `month monat mois mes mese maand`,
	roleDay:   `day tag jour dia giorno dag`,
	roleClose: `adjclose adjustedclose closeadj adjcloseprice adjustedprice 調整後終値 終値調整値 수정종가
		close closelast closeprice closing closingprice
		pxlast settle settlement settlementprice schlusskurs schluss cloture coursdecloture cierre preciodecierre chiusura
		fechamento fecho slot slotkoers stangningskurs slutkurs sluttkurs lukkekurs zamkniecie kapanis закрытие 收盘 收盘价 收盤 收盤價 終値 종가
		prccd prccm prccq prccf c`,
	rolePrice: `price tradeprice last lastprice prc dlyprc mthprc dlyclose priceorbidaskaverage px zuletzt letzter kurs preis dernier cours prix ultimo precio prezzo
		preco cotacao laatste koers prijs senaste pris ostatnio cena цена 价格 價格 価格 株価 가격 현재가
		nav value obsvalue rate wert valeur valor valore
		mid midquote midprice p`,
	roleRange: `open high low openprice highprice lowprice eroffnung erster hoch tief ouverture ouv plushaut plusbas haut bas
		apertura abertura maximo minimo maxima minima massimo minimo hoog laag otwarcie najwyzszy najnizszy
		始値 高値 安値 开盘 开盘价 最高 最高价 最低 最低价 開盤價 最高價 最低價 시가 고가 저가
		bidopen askopen bidhigh askhigh bidlow asklow openprc bidlo askhi dlyopen dlyhigh dlylow prcod prchd prcld prchm prclm o h l`,
	roleReturn: `logreturn logreturns logret return returns ret dlyret mthret trt1m retx dlyretx mthretx
		rendite rendement rendimiento rendimento retorno r`,
	roleSize: `size tradesize qty quantity volume tradevolume basevolume totalvolume shares amount lastsize tickvol tickvolume vol
		volumen stuck stucke menge quantité cantidad quantita volumi quantidade volym wolumen объем 成交量 出来高 거래량
		dlyvol mthvol cshtrd cshtrm v q`,
	roleTakerBuy:   `takerbuyvolume takerbuybasevolume takerbuybaseassetvolume takerbuybase takerbuyvol takerbuy buyvolume`,
	roleBid:        `bid bidprice bestbid bestbidprice bidpx bidpx00 bidclose dlybid geld geldkurs`,
	roleAsk:        `ask askprice bestask bestaskprice askpx askpx00 askclose dlyask ofr offer offerprice brief briefkurs`,
	roleSide:       `side takerside aggressor aggressorside tradeside direction buysell initiator sign`,
	roleBuyerMaker: `isbuyermaker buyermaker buyerismaker isbuyermm`,
	roleEvent:      `type ticktype event eventtype recordtype kind`,
	roleSymbol:     `symbol ticker sym symroot tic ric isin permno lpermno gvkey instrument security pair stock asset coin contract secid wkn simbolo symbole code tscode name`,
	roleIndex:      `id tradeid aggtradeid no nr obs row unnamed0 indexlevel0`,
}

// sense is a role, and how good a name is for it: the lower the rank, the better.
type sense struct {
	role role
	rank int
}

// isExact reports whether the whole of a name is known.
func (s sense) isExact() bool { return s.role != noRole && s.rank < worseRank }

var senses = func() map[string]sense {
	all := map[string]sense{}
	for r, names := range vocabulary {
		for rank, name := range strings.Fields(names) {
			all[words.Key(name)] = sense{role: role(r), rank: rank}
		}
	}
	return all
}()

var (
	bracketed = regexp.MustCompile(`\(.*?\)|\[.*?\]`)
	nameParts = regexp.MustCompile(`[^\pL\pN]+`)
	// Words that make "Prev Close" or "Bid Size" something other than a close or a size.
	qualifiers = regexp.MustCompile(`\b(prev|previous|prior|change|chg|pct|percent|log|ma|sma|ema|avg|quote|bid|ask|best|buy|sell|ex|next|diff)\b|%`)
)

// worseRank is added to the rank of a name that is known only in part.
const worseRank = 100

// senseOf knows a name as it stands, without a unit in brackets, or after a
// prefix such as the "GSPC." of R or the "4. " of a web service.
func senseOf(name string) sense {
	plain := words.Fold(bracketed.ReplaceAllString(name, ""))
	if s, ok := senses[words.Key(name)]; ok && !strings.Contains(name, "%") {
		return s
	}
	if s, ok := senses[words.Key(plain)]; ok && (s.role == roleReturn || !strings.Contains(name, "%")) {
		return s
	}
	parts := strings.Fields(nameParts.ReplaceAllString(plain, " "))
	if len(parts) < 2 || len(parts) > 5 || qualifiers.MatchString(strings.Join(parts, " ")) || strings.Contains(name, "%") {
		return sense{}
	}
	if parts[len(parts)-1] == "adjusted" {
		parts = append(parts[:len(parts)-1], "adjclose")
	}
	for _, key := range []string{strings.Join(parts[1:], ""), parts[len(parts)-1], parts[0]} {
		switch s := senses[key]; s.role {
		case roleTime, roleClose, rolePrice, roleRange, roleReturn, roleSize:
			if len(key) > 2 {
				return sense{role: s.role, rank: s.rank + worseRank}
			}
		}
	}
	return sense{}
}

// event is what a row of an interleaved file reports.
type event uint8

const (
	eventTrade event = iota
	eventBid
	eventAsk
	eventQuote // both sides, in their own columns
	eventOther
)

var (
	events = map[string]event{
		"trade": eventTrade, "t": eventTrade, "last": eventTrade,
		"bid": eventBid, "bestbid": eventBid, "b": eventBid,
		"ask": eventAsk, "bestask": eventAsk, "offer": eventAsk, "a": eventAsk,
		"quote": eventQuote, "q": eventQuote,
	}
	// "bid" and "ask" are absent: vendors use them for the side that acted and for the side that was hit.
	sides = map[string]market.Side{
		"buy": market.Buy, "b": market.Buy, "buyer": market.Buy, "bought": market.Buy, "1": market.Buy, "+1": market.Buy, "1.0": market.Buy,
		"kauf": market.Buy, "achat": market.Buy, "compra": market.Buy, "acquisto": market.Buy,
		"sell": market.Sell, "s": market.Sell, "seller": market.Sell, "sold": market.Sell, "-1": market.Sell, "-1.0": market.Sell,
		"verkauf": market.Sell, "vente": market.Sell, "venta": market.Sell, "venda": market.Sell, "vendita": market.Sell,
	}
	// When the buyer made the market, the seller took it.
	makerSides = map[string]market.Side{
		"true": market.Sell, "t": market.Sell, "1": market.Sell, "yes": market.Sell, "wahr": market.Sell, "vrai": market.Sell,
		"false": market.Buy, "f": market.Buy, "0": market.Buy, "no": market.Buy, "falsch": market.Buy, "faux": market.Buy,
	}
	totals = map[string]bool{
		"total": true, "totals": true, "sum": true, "summe": true, "gesamt": true, "totale": true, "totaal": true,
		"average": true, "mean": true, "grandtotal": true,
	}
)

// lookUp finds a cell among lower-case words, ignoring spaces and underscores.
func lookUp[T any](table map[string]T, cell []byte) (T, bool) {
	word := make([]byte, 0, 32)
	for _, c := range cell[:min(len(cell), cap(word))] {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		if c != ' ' && c != '_' && c != ':' {
			word = append(word, c)
		}
	}
	value, ok := table[string(word)]
	return value, ok
}
