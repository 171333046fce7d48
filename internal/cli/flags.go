package cli

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
)

// place is where a command's sweeps live.
type place struct{ redis, store string }

func placeFlags(command *cobra.Command) *place {
	p := &place{}
	// The variables are not the flags' defaults, or --help would print a password.
	command.Flags().StringVar(&p.redis, "redis", "", "Redis `URL`, such as redis://:password@host:6379 (or VOLSWEEP_REDIS)")
	command.Flags().StringVar(&p.store, "store", "", "the store: a folder, or the `URL` s3://bucket/prefix (or VOLSWEEP_STORE)")
	return p
}

func (p place) redisURL() string { return cmp.Or(p.redis, os.Getenv("VOLSWEEP_REDIS")) }

func (p place) storeURL() string { return cmp.Or(p.store, os.Getenv("VOLSWEEP_STORE")) }

// open returns a scheduler on the store, or on fallback if none is given.
func (a *app) open(p *place, fallback string) (*scheduler.Scheduler, error) {
	location := cmp.Or(p.storeURL(), fallback)
	if location == "" {
		return nil, badInput("give --store, or set VOLSWEEP_STORE: a folder that every machine sees, or s3://bucket/prefix")
	}
	store, err := storage.Open(location)
	return &scheduler.Scheduler{Store: store, Catalog: a.catalog, Log: slog.New(plainHandler{})}, asInput(err)
}

// connect gives a scheduler its Redis, which lasts as long as the process.
func (p place) connect(ctx context.Context, s *scheduler.Scheduler) error {
	if p.redisURL() == "" {
		return badInput("give --redis, or set VOLSWEEP_REDIS; `volsweep run` needs neither")
	}
	q, err := queue.Dial(ctx, p.redisURL(), s.Log)
	if errors.Is(err, queue.ErrURL) {
		return asInput(err)
	} else if err == nil {
		s.Queue = q
	}
	return err
}

// observe connects if it can, for commands that use Redis only to see who is alive.
func (p place) observe(ctx context.Context, s *scheduler.Scheduler) error {
	if p.redisURL() == "" {
		return nil
	}
	err := p.connect(ctx, s)
	if err == nil || errors.As(err, new(inputError)) {
		return err
	}
	s.Log.Warn("cannot tell whether workers and schedulers are alive", "reason", err)
	return nil
}

// openSweeps prepares a command whose arguments are the IDs of sweeps.
func (a *app) openSweeps(ctx context.Context, p *place, args []string) (*scheduler.Scheduler, []sweep.ID, error) {
	ids, errID := parseIDs(args)
	s, errStore := a.open(p, "")
	if err := cmp.Or(errID, errStore); err != nil {
		return nil, nil, err
	}
	return s, ids, p.observe(ctx, s)
}

// specFlags adds --set, and returns the function that loads a spec.
func (a *app) specFlags(command *cobra.Command) func(path string) (*spec.Spec, error) {
	sets := command.Flags().StringArray("set", nil, "change the spec: `KEY=VALUE` with a dotted path; an empty value removes the key")
	command.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt)
	return func(path string) (*spec.Spec, error) {
		return scheduler.ReadSpec(path, a.catalog, *sets...)
	}
}

func parseIDs(args []string) ([]sweep.ID, error) {
	ids := make([]sweep.ID, len(args))
	for i, arg := range args {
		if err := ids[i].UnmarshalText([]byte(arg)); err != nil {
			return nil, asInput(err)
		}
	}
	return ids, nil
}

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	allowed []string
}

// choiceFlag adds a flag whose default is its first word.
func choiceFlag(command *cobra.Command, name, usage string, allowed ...string) *string {
	c := &choice{value: allowed[0], allowed: allowed}
	command.Flags().Var(c, name, usage+": "+param.OneOf(allowed))
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(allowed, cobra.ShellCompDirectiveNoFileComp))
	return &c.value
}

func (c *choice) String() string { return c.value }

func (c *choice) Type() string { return "word" }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return errors.New("use " + param.OneOf(c.allowed))
	}
	c.value = value
	return nil
}

func checkSlots(flag string, slots int) error {
	if slots < 1 || slots > 4096 {
		return badInput("%s is %d; give a number from 1 to 4096", flag, slots)
	}
	return nil
}
