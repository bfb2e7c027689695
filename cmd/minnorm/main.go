// Minnorm finds the nearest point of a polytope given by its vertices.
//
// Run "minnorm --help" for its commands. docs/command.md describes them, the
// file formats and the exit codes.
package main

import "github.com/minnorm/minnorm/internal/cli"

func main() { cli.Main(cli.NewRoot()) }
