package document

// Common returns the keys on which two tables agree, at any depth.
func Common(a, b *Table) *Table {
	common := &Table{}
	for _, entry := range a.Entries {
		if other := b.Find(entry.Key); other != nil {
			if entry.Value = commonValue(entry.Value, other.Value); entry.Value != nil {
				common.Entries = append(common.Entries, entry)
			}
		}
	}
	return common
}

func commonValue(a, b Value) Value {
	if merged := mergeTables(a, b, Common); merged != nil {
		return merged
	}
	if Format(a) == Format(b) {
		return a
	}
	return nil
}

// Complete returns a table with the keys of known, and those of given that known lacks.
func Complete(known, given *Table) *Table {
	complete := &Table{}
	for _, entry := range known.Entries {
		if other := given.Find(entry.Key); other != nil {
			if merged := mergeTables(entry.Value, other.Value, Complete); merged != nil {
				entry.Value = merged
			} else if isTableList(entry.Value) {
				entry.Value = other.Value
			}
		}
		complete.Entries = append(complete.Entries, entry)
	}
	for _, entry := range given.Entries {
		if known.Find(entry.Key) == nil {
			complete.Entries = append(complete.Entries, entry)
		}
	}
	return complete
}

// mergeTables applies merge to two tables, or to each pair from two equally long lists of them. It
// returns nil for any other values.
func mergeTables(a, b Value, merge func(a, b *Table) *Table) Value {
	tableA, okA := a.(*Table)
	tableB, okB := b.(*Table)
	if okA && okB {
		return merge(tableA, tableB)
	}
	if okB {
		b = List{tableB}
	}
	if !isTableList(a) || !isTableList(b) || len(a.(List)) != len(b.(List)) {
		return nil
	}
	var merged List
	for i, item := range a.(List) {
		merged = append(merged, merge(item.(*Table), b.(List)[i].(*Table)))
	}
	return merged
}
