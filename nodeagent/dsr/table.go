package dsr

import "container/list"

// tableSize bounds each table that has no setting of its own.
const tableSize = 4096

// table is a map that drops the entry used longest ago when it is full.
type table[K comparable, V any] struct {
	size    int
	dropped func(K, *V) // may be nil
	index   map[K]*list.Element
	order   list.List // the least recently used first
}

type entry[K comparable, V any] struct {
	key   K
	value V
}

func newTable[K comparable, V any](size int, dropped func(K, *V)) *table[K, V] {
	return &table[K, V]{size: size, dropped: dropped, index: map[K]*list.Element{}}
}

// find returns a key's value, or nil. That is no use of it.
func (t *table[K, V]) find(key K) *V {
	if element := t.index[key]; element != nil {
		return &element.Value.(*entry[K, V]).value
	}
	return nil
}

// use returns a key's value, which it adds if need be.
func (t *table[K, V]) use(key K) *V {
	if element := t.index[key]; element != nil {
		t.order.MoveToBack(element)
		return &element.Value.(*entry[K, V]).value
	}
	if t.full() {
		t.remove(t.oldest().key)
	}
	e := &entry[K, V]{key: key}
	t.index[key] = t.order.PushBack(e)
	return &e.value
}

func (t *table[K, V]) remove(key K) {
	if element := t.index[key]; element != nil {
		delete(t.index, key)
		if e := t.order.Remove(element).(*entry[K, V]); t.dropped != nil {
			t.dropped(key, &e.value)
		}
	}
}

func (t *table[K, V]) full() bool { return len(t.index) >= t.size }

// oldest is nil in an empty table.
func (t *table[K, V]) oldest() *entry[K, V] {
	if front := t.order.Front(); front != nil {
		return front.Value.(*entry[K, V])
	}
	return nil
}
