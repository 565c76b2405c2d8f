package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// newManualCommand returns the hidden command that prints the program's man page.
func newManualCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "man",
		Hidden: true,
		Args:   NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprint(cmd.OutOrStdout(), manual(cmd.Root()))
			return Fail(err)
		},
	}
}

// manual returns the man page, in roff.
func manual(root *cobra.Command) string {
	var page strings.Builder
	// Each line of text starts with \&, which prints nothing. Otherwise roff would take a line that
	// starts with a dot for a request.
	escape := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n", "\n\\&").Replace
	add := func(request, text string) { fmt.Fprintf(&page, "%s\n\\&%s\n", request, escape(text)) }
	fmt.Fprintf(&page, ".TH %s 1 \"\" \"%s\"\n.SH NAME\n%s \\- %s\n",
		strings.ToUpper(root.Name()), root.Version, root.Name(), escape(root.Short))
	add(".SH SYNOPSIS", root.Name()+" COMMAND [flags]")
	add(".SH EXAMPLES\n.nf", root.Example)
	page.WriteString(".fi\n.SH COMMANDS\n")
	eachCommand(root, func(cmd *cobra.Command) {
		if cmd == root || !cmd.IsAvailableCommand() || cmd.Parent().Name() == "completion" {
			return
		}
		add(".SS "+escape(cmd.UseLine())+"\n.nf", cmp.Or(strings.TrimSpace(cmd.Long), cmd.Short))
		add(".PP", cmd.Example+"\n")
		page.WriteString(".fi\n")
		var topic string
		for _, flag := range describeFlags(cmd) {
			if flag.topic != topic {
				topic = flag.topic
				add(".PP\n.I", topic)
			}
			add(".TP\n.B "+escape(flag.form), flag.text)
		}
	})
	add(".SH EXIT STATUS", "0 done, 1 failed, 2 refused before any write, 3 data did not verify, 130 interrupted.")
	add(".SH SEE ALSO", "dedisbench(1), dedisgen(1), and the manual in /usr/share/doc/dedisbench.")
	return page.String()
}
