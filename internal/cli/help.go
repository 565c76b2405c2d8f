package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	topicAnnotation = "topic"
	helpColumn      = 20
)

// Topic puts all flags that have no topic yet under a heading of the help.
func Topic(flags *pflag.FlagSet, title string) {
	flags.SortFlags = false
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Annotations[topicAnnotation] == nil {
			_ = flags.SetAnnotation(flag.Name, topicAnnotation, []string{title}) // The flag exists.
		}
	})
}

// flagHelp is a flag as the help shows it.
type flagHelp struct {
	topic string
	// form is such as "-o, --output FILE".
	form, text string
}

// describeFlags returns a command's flags, topic by topic. The help of a flag that
// takes a value starts with its placeholder, in back quotes.
func describeFlags(cmd *cobra.Command) (all []flagHelp) {
	var topics []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden || flag.Name == "help" {
			return
		}
		h := flagHelp{topic: cmp.Or(strings.Join(flag.Annotations[topicAnnotation], ""), "Flags"), form: "--" + flag.Name, text: flag.Usage}
		if flag.Shorthand != "" {
			h.form = "-" + flag.Shorthand + ", " + h.form
		}
		if placeholder, rest, found := strings.Cut(h.text, "` "); found {
			h.form = h.form + " " + placeholder[1:]
			h.text = rest
		}
		if value := strings.Trim(flag.DefValue, "[]"); !slices.Contains([]string{"", "0", "0s", "false"}, value) {
			h.text += " (default " + value + ")"
		}
		all = append(all, h)
		if !slices.Contains(topics, h.topic) {
			topics = append(topics, h.topic)
		}
	})
	slices.SortStableFunc(all, func(a, b flagHelp) int { return slices.Index(topics, a.topic) - slices.Index(topics, b.topic) })
	return all
}

func usage(cmd *cobra.Command) error {
	var help strings.Builder
	line := func(name, text string) {
		if len(name) > helpColumn {
			name += "\n  " + strings.Repeat(" ", helpColumn)
		}
		fmt.Fprintf(&help, "  %-*s  %s\n", helpColumn, name, text)
	}
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(&help, "Usage:\n  %s COMMAND [--help]\n\nCommands:\n", cmd.CommandPath())
	} else {
		fmt.Fprintf(&help, "Usage:\n  %s\n", cmd.UseLine())
	}
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			line(sub.Name(), sub.Short)
		}
	}
	if cmd.Example != "" {
		fmt.Fprintf(&help, "\nExamples:\n%s\n", cmd.Example)
	}
	var topic string
	for _, flag := range describeFlags(cmd) {
		if flag.topic != topic {
			topic = flag.topic
			fmt.Fprintf(&help, "\n%s:\n", topic)
		}
		line(flag.form, flag.text)
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), help.String())
	return err
}
