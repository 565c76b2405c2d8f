package contentdist

// The methods here give the tests in package contentdist_test deals with other orders.

// extentOrder is an order that only the tests have. It repeats whole extents: it deals one content
// to each extent, and gives every slot of the extent an ID of its own. Those IDs are scattered over
// all 64 bits, and the order has no fast count.
type extentOrder struct {
	extents     order
	extentSlots uint64
}

func (o extentOrder) newLookup() lookup {
	return extentLookup{extents: o.extents.newLookup(), extentSlots: o.extentSlots}
}

type extentLookup struct {
	extents     lookup
	extentSlots uint64
}

func (l extentLookup) id(slot uint64) ID {
	const oddMultiplier = 0xd1342543de82ef95
	extent := l.extents.id(slot / l.extentSlots)
	return (extent*ID(l.extentSlots) + ID(slot%l.extentSlots)) * oddMultiplier
}

// InExtents returns a deal in which each slot of d has become an extent of so many slots.
func (d *Deal) InExtents(extentSlots uint64) *Deal {
	return &Deal{order: extentOrder{extents: d.order, extentSlots: extentSlots}}
}

// WithoutFastCount returns the same deal, with every method of its order hidden but the required one.
func (d *Deal) WithoutFastCount() *Deal {
	return &Deal{order: struct{ order }{d.order}}
}

// CountsFast reports whether the deal's order has a count of its own.
func (d *Deal) CountsFast() bool {
	_, ok := d.order.(fastCounter)
	return ok
}
