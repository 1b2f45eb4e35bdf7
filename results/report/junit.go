package report

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"meshemu/internal/display"
	"meshemu/results"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Skipped int         `xml:"skipped,attr"`
	Cases   []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string      `xml:"classname,attr"`
	Name    string      `xml:"name,attr"`
	Failure *junitFault `xml:"failure"`
	Error   *junitFault `xml:"error"`
	Skipped *junitFault `xml:"skipped"`
	Output  string      `xml:"system-out,omitempty"`
}

type junitFault struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes JUnit XML with a suite for each summary. It has a case for each expectation at each
// point, and one that is an error for each point with failed runs. A scenario that expects nothing has
// such a case for every point.
func WriteJUnit(w io.Writer, summaries ...*results.Summary) error {
	var all struct {
		XMLName xml.Name `xml:"testsuites"`
		junitCounts
		Suites []junitSuite `xml:"testsuite"`
	}
	for _, s := range summaries {
		suite := suiteOf(s)
		all.Tests, all.Failures, all.Errors = all.Tests+suite.Tests, all.Failures+suite.Failures, all.Errors+suite.Errors
		all.Suites = append(all.Suites, suite)
	}
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func suiteOf(s *results.Summary) junitSuite {
	suite, expects := junitSuite{Name: s.Manifest.Name}, len(s.Manifest.Expectations) > 0
	for _, p := range s.Points {
		runs := junitCase{Class: suite.Name, Name: pointName(p) + ": every run ends"}
		if p.Failed > 0 {
			runs.Error = &junitFault{fmt.Sprintf("%d of %s failed", p.Failed, display.Count(p.Runs, "run")), strings.Join(s.Warnings(), "\n")}
			suite.Errors++
		}
		if p.Failed > 0 || !expects {
			suite.Cases = append(suite.Cases, runs)
		}
	}
	for _, c := range checksOf(s) {
		expected := junitCase{Class: suite.Name, Name: c.at + ": " + c.bounds(), Output: c.Found}
		if !c.Met {
			// Some servers show the message, and others the text.
			message := "expected " + c.bounds() + ", but " + c.Found
			expected.Failure = &junitFault{message, message}
			suite.Failures++
		}
		suite.Cases = append(suite.Cases, expected)
	}
	if expects && !judged(s) {
		suite.Cases = append(suite.Cases, junitCase{Class: suite.Name, Name: "expectations", Skipped: &junitFault{Message: score(s)}})
		suite.Skipped++
	}
	suite.Tests = len(suite.Cases)
	return suite
}
