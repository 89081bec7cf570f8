package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/papers"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

func reproduceCommand() *cli.Command {
	description := "PAPER is one of these:"
	for _, paper := range papers.All() {
		description += fmt.Sprintf("\n  %-15s %s: %s", paper.Name, paper.Authors, paper.Title)
	}
	return &cli.Command{
		Name:        "reproduce",
		Usage:       "rerun a paper's experiments, and judge its claims",
		ArgsUsage:   "PAPER",
		Description: description,
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "quick", Usage: "run a smaller version, whose verdicts say little about the paper", DisableDefaultText: true},
			&cli.BoolFlag{Name: "real", Usage: "also run chosen points in namespaces", DisableDefaultText: true},
			&cli.StringFlag{Name: "out", Usage: "write the results to `DIR`", DefaultText: "results/PAPER"},
			jsonFlag(), quietFlag(),
		},
		Action: reproduce,
	}
}

func findPaper(name string) (study.Paper, error) {
	var names []string
	for _, paper := range papers.All() {
		if paper.Name == name {
			return paper, nil
		}
		names = append(names, paper.Name)
	}
	choices := "choose " + strings.Join(names, ", ")
	if name == "" {
		return study.Paper{}, errors.New("name a paper; " + choices)
	}
	return study.Paper{}, fmt.Errorf("unknown paper %q; %s", name, suggestion(name, names, "", choices))
}

func reproduce(c *cli.Context) error {
	if err := wantArguments(c, 0, 1); err != nil {
		return err
	}
	paper, err := findPaper(c.Args().First())
	if err != nil {
		return err
	}
	if c.IsSet("out") && c.String("out") == "" {
		return errors.New("--out is empty; name a folder")
	}
	progress := newTally(c)
	s := &study.Study{Quick: c.Bool("quick"), Progress: progress.show}
	s.Dir = cmp.Or(c.String("out"), filepath.Join("results", paper.Name+study.Size(s, "", "-quick")))
	if err := papers.Prepare(s.Dir, paper); err != nil {
		return labFault(err)
	}
	ctx, release := interruptible(c.Context)
	defer release()
	fault := paper.Run(ctx, s)
	judged := fault == nil
	if judged && c.Bool("real") {
		fault = paper.Real(ctx, s)
	}
	progress.clear()
	if judged { // a lab that fails takes nothing from the claims
		fault = errors.Join(fault, papers.Write(paper, s), printRerun(c, paper, s), errors.Join(s.Invalid...))
	}
	var interrupted exit
	switch {
	case errors.As(context.Cause(ctx), &interrupted):
		return interrupted
	case fault != nil:
		return exit{exitHost, fault}
	}
	return nil
}

func printRerun(c *cli.Context, paper study.Paper, s *study.Study) error {
	if c.Bool("json") {
		return printJSON(c, s.Claims)
	}
	var text strings.Builder
	count := map[study.Verdict]int{}
	for _, claim := range s.Claims {
		count[claim.Verdict()]++
		fmt.Fprintf(&text, "  %-14s  %s\n", claim.Verdict(), claim.Text)
		fmt.Fprintf(&text, "  %-14s  paper: %s; ours: %v (%s; true if %v)\n", "", claim.Paper, claim.Measured, claim.Measure, claim.Rule)
	}
	if len(s.Comparisons) > 0 {
		var rows [][]string
		for _, point := range s.Comparisons {
			note := ""
			if !point.Valid {
				note = "a lab was invalid"
			}
			rows = append(rows, []string{point.Point, point.Measure, stats.Text(point.Virtual, 4), stats.Text(point.Real, 4), note})
		}
		text.WriteString("\n")
		if err := printTable(&text, []string{"POINT", "MEASURE", "VIRTUAL", "REAL", "NOTE"}, rows); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintf(c.App.Writer, "%s%s  %d reproduced, %d not reproduced, %d inconclusive\n%sresults: %s\nreport: %s\n",
		paper.Name, study.Size(s, "", " (quick: not at the paper's scale)"),
		count[study.Reproduced], count[study.NotReproduced], count[study.Inconclusive], &text, s.Dir, filepath.Join(s.Dir, evidence.ReportFile))
	return printed(err)
}
