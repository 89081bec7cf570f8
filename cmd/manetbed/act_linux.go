package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/live"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

type event = topologies.Event

// actCommands carry out a scenario's events by hand.
func actCommands() []*cli.Command {
	oneWay := func() cli.Flag {
		return &cli.BoolFlag{Name: "one-way", Usage: "only from A to B", DisableDefaultText: true}
	}
	value := func(name, usage string) cli.Flag { return &cli.StringFlag{Name: name, Usage: usage} }
	return []*cli.Command{
		actCommand("cut", "A B", "break a link", 2, 2, func(c *cli.Context) (event, error) {
			return event{Cut: c.Args().Slice(), OneWay: c.Bool("one-way")}, nil
		}, oneWay()),
		actCommand("restore", "A B", "undo a cut", 2, 2, func(c *cli.Context) (event, error) {
			return event{Restore: c.Args().Slice(), OneWay: c.Bool("one-way")}, nil
		}, oneWay()),
		actCommand("link", "A B", "change a link's loss, delay, rate or signal", 2, 2, linkEvent, oneWay(),
			value("loss", "lose this `SHARE` of frames, as in 30%"), value("delay", "delay each frame by `TIME`, one way"),
			value("jitter", "vary the delay by up to `TIME`"), value("rate", "send at `RATE`, as in 2Mbit, or unlimited"),
			value("queue", "let `N` frames wait for the rate"), value("rssi", "arrive with this `SIGNAL`, as in -70dBm")),
		actCommand("move", "NODE X Y [Z]", "put a node somewhere, to stay", 3, 4, moveEvent),
		actCommand("radio", "NODE on|off", "switch a node's radio", 2, 2, radioEvent),
		actCommand("stop", "NODE", "stop a node's routing process", 1, 1, func(c *cli.Context) (event, error) {
			return event{Stop: c.Args().First()}, nil
		}),
		actCommand("start", "NODE", "start a node's routing process again", 1, 1, func(c *cli.Context) (event, error) {
			return event{Start: c.Args().First()}, nil
		}),
	}
}

func actCommand(name, arguments, usage string, least, most int, read func(*cli.Context) (event, error), flags ...cli.Flag) *cli.Command {
	return &cli.Command{
		Name: name, ArgsUsage: arguments, Usage: usage, Flags: append(flags, labFlag()),
		Action: func(c *cli.Context) error {
			if err := wantArguments(c, least, most); err != nil {
				return err
			}
			given, err := read(c)
			if err == nil {
				_, err = askLab(c, live.Request{Verb: live.Act, Event: &given})
			}
			return err
		},
	}
}

func linkEvent(c *cli.Context) (event, error) {
	link := &topologies.Link{From: c.Args().Get(0), To: c.Args().Get(1), OneWay: c.Bool("one-way")}
	return event{Link: link}, errors.Join(
		readFlag(c, "loss", &link.Loss, units.ParseRatio), readFlag(c, "delay", &link.Delay, units.ParseDuration),
		readFlag(c, "jitter", &link.Jitter, units.ParseDuration), readFlag(c, "rate", &link.Rate, units.ParseBitRate),
		readFlag(c, "queue", &link.Queue, strconv.Atoi), readFlag(c, "rssi", &link.RSSI, units.ParseDBm),
	)
}

func readFlag[T any](c *cli.Context, name string, into **T, parse func(string) (T, error)) error {
	if !c.IsSet(name) {
		return nil
	}
	value, err := parse(c.String(name))
	if err != nil {
		return fmt.Errorf("--%s: %w", name, err)
	}
	*into = &value
	return nil
}

func moveEvent(c *cli.Context) (event, error) {
	var at [3]units.Metres
	for i, text := range c.Args().Tail() {
		if _, unit := units.Split(text); unit == "" {
			text += "m"
		}
		var err error
		if at[i], err = units.ParseMetres(text); err != nil {
			return event{}, fmt.Errorf("%c: %w", "XYZ"[i], err)
		}
	}
	return event{Move: c.Args().First(), To: &units.Point{X: at[0], Y: at[1], Z: at[2]}}, nil
}

func radioEvent(c *cli.Context) (event, error) {
	switch node, state := c.Args().Get(0), c.Args().Get(1); state {
	case "on":
		return event{RadioOn: node}, nil
	case "off":
		return event{RadioOff: node}, nil
	default:
		return event{}, fmt.Errorf("a radio is on or off, not %q", state)
	}
}
