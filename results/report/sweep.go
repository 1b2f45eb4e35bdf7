package report

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"meshemu/internal/display"
	"meshemu/results"
)

// sweep is the points of one or more folders, with a role for each key that varies among them.
type sweep struct {
	summaries []*results.Summary
	folders   []string
	points    []point
	// rivals are the keys that tell series apart: usually the protocol.
	rivals []string
	// axis is the key along which figures run, or "". Each combination of the others has its own figures.
	axis   string
	others []string
	// id tells apart the sweeps of one page.
	id int
}

// point has at least one run that did not fail.
type point struct {
	*results.Point
	folder *results.Folder
	values map[string]string
	// evened stands in for the sample of the metric evenedFor.
	evenedFor string
	evened    results.Sample
}

// folderKey cannot be the name of a swept key.
const folderKey = "\x00folder"

func arrange(summaries []*results.Summary) *sweep {
	s := &sweep{summaries: summaries, folders: folderNames(summaries)}
	var keys []string
	for i, summary := range summaries {
		for _, p := range summary.Points {
			values := map[string]string{folderKey: s.folders[i], results.ProtocolKey: p.Protocol}
			for _, setting := range p.Swept {
				if values[setting.Key] = setting.Value; setting.Key != results.ProtocolKey && !slices.Contains(keys, setting.Key) {
					keys = append(keys, setting.Key)
				}
			}
			if p.Failed < p.Runs {
				s.points = append(s.points, point{Point: p, folder: summary.Folder, values: values})
			}
		}
	}
	s.assignRoles(slices.DeleteFunc(keys, func(key string) bool { return !s.varies(key) }))
	return s
}

func (s *sweep) assignRoles(keys []string) {
	protocol := results.ProtocolKey
	// A dimension that sets the protocol among other things names the rivals better than the protocol does.
	if at := slices.IndexFunc(keys, s.setsProtocol); at >= 0 && s.varies(protocol) && !slices.Contains(s.summaries[0].Manifest.Swept, protocol) {
		protocol = keys[at]
		keys = slices.Delete(keys, at, at+1)
	}
	s.rivals = slices.DeleteFunc([]string{folderKey, protocol}, func(key string) bool { return !s.varies(key) })

	merit := func(key string) int {
		values := s.values(key)
		if _, numeric := display.ScaleOf(values); numeric {
			return len(values) + len(s.points)
		}
		return len(values)
	}
	slices.SortStableFunc(keys, func(a, b string) int { return cmp.Compare(merit(b), merit(a)) })
	if last := len(keys) - 1; len(s.rivals) == 0 && last > 0 && len(s.values(keys[last])) <= mostSeries {
		s.rivals, keys = keys[last:], keys[:last]
	}
	s.others = keys
	if len(keys) > 0 {
		// Many bars in a group are hard to match with a legend, so each group gets figures of its own.
		const mostBars = 4
		if _, numeric := display.ScaleOf(s.values(keys[0])); numeric || len(s.rivals) == 0 || len(groupBy(s.points, s.rival)) <= mostBars {
			s.axis, s.others = keys[0], keys[1:]
		}
	}
}

// mostSeries is how many curves of one figure can be told apart with ease.
const mostSeries = 8

// folderNames are the folders' last names, or their whole paths if that does not tell them apart.
func folderNames(summaries []*results.Summary) []string {
	names := distinct(summaries, func(s *results.Summary) string { return filepath.Base(s.Dir) })
	if len(names) < len(summaries) {
		names = nil
		for _, summary := range summaries {
			names = append(names, summary.Dir)
		}
	}
	return names
}

func (s *sweep) inFolder(index int, text string) string {
	if len(s.folders) == 1 {
		return text
	}
	return s.folders[index] + ": " + text
}

// group is the points that share a name.
type group struct {
	name   string
	points []point
}

// groupBy keeps the order in which names first appear.
func groupBy(points []point, name func(point) string) []group {
	var groups []group
	index := map[string]int{}
	for _, p := range points {
		n := name(p)
		if _, known := index[n]; !known {
			index[n], groups = len(groups), append(groups, group{name: n})
		}
		groups[index[n]].points = append(groups[index[n]].points, p)
	}
	return groups
}

func namesOf(groups []group) []string {
	names := make([]string, len(groups))
	for i, g := range groups {
		names[i] = g.name
	}
	return names
}

func (s *sweep) values(key string) []string {
	return namesOf(groupBy(s.points, func(p point) string { return p.values[key] }))
}

func (s *sweep) varies(key string) bool { return len(s.values(key)) > 1 }

func (s *sweep) setsProtocol(key string) bool {
	pairs := groupBy(s.points, func(p point) string { return p.values[key] + "\x00" + p.Protocol })
	return len(pairs) == len(s.values(key))
}

// describe names the point's values of some keys.
func (p point) describe(keys ...string) string {
	var parts []string
	for _, key := range keys {
		value, has := p.values[key]
		if _, numeric := display.ScaleOf([]string{value}); key == folderKey || key == results.ProtocolKey || has && !numeric && standsAlone(key, value) {
			parts = append(parts, value)
		} else if has {
			parts = append(parts, key+" = "+value)
		}
	}
	return strings.Join(parts, ", ")
}

// standsAlone reports whether a value is a label that a scenario's author gave to a named dimension.
func standsAlone(key, value string) bool {
	return !strings.Contains(key, ".") && value != "true" && value != "false"
}

func (s *sweep) rival(p point) string {
	if len(s.rivals) == 2 {
		return p.describe(s.rivals[1]) + " in " + p.describe(folderKey)
	}
	return cmp.Or(p.describe(s.rivals...), p.Protocol)
}

// comparable reports whether the folders have a setting in common.
func (s *sweep) comparable() bool {
	return len(s.folders) == 1 || slices.ContainsFunc(groupBy(s.points, s.setting), func(setting group) bool {
		return len(groupBy(setting.points, func(p point) string { return p.values[folderKey] })) == len(s.folders)
	})
}

func (s *sweep) setting(p point) string { return p.describe(append([]string{s.axis}, s.others...)...) }

// fullSettings returns those that the most rivals finished, which is usually all.
func (s *sweep) fullSettings() []group {
	settings := groupBy(s.points, s.setting)
	fullest := slices.MaxFunc(settings, func(a, b group) int { return len(a.points) - len(b.points) })
	return slices.DeleteFunc(settings, func(g group) bool {
		return !slices.EqualFunc(g.points, fullest.points, func(a, b point) bool { return s.rival(a) == s.rival(b) })
	})
}

func (s *sweep) some(has func(point) bool) bool { return slices.ContainsFunc(s.points, has) }

func (p point) mean(metric string) float64 { return p.Sample(metric).Mean() }

func metric(name string) results.Metric[*results.Totals] {
	m, _ := results.RunMetrics.Named(name)
	return m
}
