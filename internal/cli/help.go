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

// FlagHelp is a flag as the help shows it.
type FlagHelp struct {
	Topic string
	// Form is such as "-o, --output FILE".
	Form, Text string
}

// DescribeFlags returns a command's flags, topic by topic. The help of a flag that
// takes a value starts with its placeholder, in back quotes.
func DescribeFlags(cmd *cobra.Command) (all []FlagHelp) {
	var topics []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden || flag.Name == "help" {
			return
		}
		h := FlagHelp{Topic: cmp.Or(strings.Join(flag.Annotations[topicAnnotation], ""), "Flags"), Form: "--" + flag.Name, Text: flag.Usage}
		if flag.Shorthand != "" {
			h.Form = "-" + flag.Shorthand + ", " + h.Form
		}
		if placeholder, rest, found := strings.Cut(h.Text, "` "); found {
			h.Form, h.Text = h.Form+" "+placeholder[1:], rest
		}
		if value := strings.Trim(flag.DefValue, "[]"); !slices.Contains([]string{"", "0", "0s", "false"}, value) {
			h.Text += " (default " + value + ")"
		}
		if all = append(all, h); !slices.Contains(topics, h.Topic) {
			topics = append(topics, h.Topic)
		}
	})
	slices.SortStableFunc(all, func(a, b FlagHelp) int { return slices.Index(topics, a.Topic) - slices.Index(topics, b.Topic) })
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
	for _, flag := range DescribeFlags(cmd) {
		if flag.Topic != topic {
			topic = flag.Topic
			fmt.Fprintf(&help, "\n%s:\n", topic)
		}
		line(flag.Form, flag.Text)
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), help.String())
	return err
}
