package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/view"
)

// printTable aligns rows under a header, and leaves out the columns in which no row has anything.
func printTable(out io.Writer, header []string, rows [][]string) error {
	used := make([]bool, len(header))
	for _, row := range rows {
		for i, cell := range row {
			used[i] = used[i] || cell != ""
		}
	}
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range append([][]string{header}, rows...) {
		for i, cell := range row {
			if used[i] || len(rows) == 0 {
				fmt.Fprint(table, report.Harmless(cell), "\t")
			}
		}
		fmt.Fprintln(table)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for line := range strings.Lines(text.String()) {
		if _, err := fmt.Fprintln(out, strings.TrimRight(line, " \n")); err != nil {
			return printed(err)
		}
	}
	return nil
}

func printNodes(out io.Writer, nodes []view.Node, placed bool) error {
	var rows [][]string
	for _, node := range nodes {
		position := fmt.Sprintf("%.1f, %.1f", node.Position[0], node.Position[1]) + ifSet(", %.1f", node.Position[2])
		if !placed {
			position = ""
		}
		rows = append(rows, []string{node.Name, node.Address.String(), position, node.Routing, node.Label})
	}
	return printTable(out, []string{"NODE", "ADDRESS", "POSITION", "ROUTING", "LABEL"}, rows)
}

func printLinks(out io.Writer, links []view.Link) error {
	var rows [][]string
	for _, link := range links {
		note := ""
		if link.OneWay {
			note = "one-way"
		}
		rows = append(rows, []string{
			link.From, link.To, fmt.Sprintf("%.1f dBm", link.Signal), ifSet("%.4g%%", link.Loss*100),
			ifSet("%g ms", link.DelayMs), ifSet("%g ms", link.JitterMs), ifSet("%g Mbit/s", link.Rate/1e6), note,
		})
	}
	return printTable(out, []string{"FROM", "TO", "SIGNAL", "LOSS", "DELAY", "JITTER", "RATE", "NOTE"}, rows)
}

// ifSet formats a value, unless it is 0.
func ifSet(format string, value float64) string {
	if value == 0 {
		return ""
	}
	return fmt.Sprintf(format, value)
}
