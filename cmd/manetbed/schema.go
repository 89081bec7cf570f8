package main

import (
	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
)

func schemaCommand() *cli.Command {
	return &cli.Command{Name: "schema", Usage: "print the JSON Schema of a scenario, for editors", Action: printSchema}
}

func printSchema(c *cli.Context) error {
	if err := wantArguments(c, 0, 0); err != nil {
		return err
	}
	schema, err := loader.Schema(protocols.Options())
	if err != nil {
		return err
	}
	_, err = c.App.Writer.Write(schema)
	return printed(err)
}
