package main

import "fmt"

// Kernels over packed panels, where each lane is a vertex and no sum crosses
// lanes.

// panelBytes is the size of one column of a panel.
const panelBytes = 8 * panelRows

// A panelScan walks the panels of argument panels against argument x.
type panelScan struct {
	f                  *function
	panels, x, columns reg
	sums               []vector
	weight             vector
}

func newPanelScan(f *function) panelScan {
	return panelScan{f, f.arg("panels"), f.reg("x"), f.reg("columns"), f.vectorSet("sum", panelRows/f.lanes()), f.vector("weight")}
}

// dots accumulates the next panel. Columns take turns between sums and each
// further set of accumulators, which hides the latency of the FMA.
func (s panelScan) dots(further ...[]vector) {
	f := s.f
	sets := append([][]vector{s.sums}, further...)
	f.comment("Start the dot products of one panel, a row in each lane.")
	for _, set := range sets {
		f.zeroAll(set)
	}
	f.reload(s.x, "x")
	f.reload(s.columns, "len x")
	for _, n := range []int{2, 1} {
		f.loop("column", s.columns, n, func() {
			f.comment("Add columns of the panel, each times its element of x.")
			for c := range n {
				f.broadcast(s.weight, at(s.x, 8*c))
				for i, sum := range sets[c%len(sets)] {
					f.fmaMem(sum, s.weight, at(s.panels, c*panelBytes+i*f.width()))
				}
			}
			f.addImm(s.x, 8*n)
			f.addImm(s.panels, n*panelBytes)
		})
	}
	for _, set := range further {
		for i, sum := range s.sums {
			f.do(plus, sum, sum, set[i])
		}
	}
}

func (s panelScan) store(dst reg) {
	for i, sum := range s.sums {
		s.f.store(at(dst, i*s.f.width()), sum)
	}
}

// argMinPanels spends one minimum per vector on the search. A panel that
// improves on the best is rare, and is handled out of line.
func argMinPanels(f *function) {
	scan, dots, count := newPanelScan(f), f.arg("dots"), f.arg("count")
	index, winner := f.reg("index"), f.reg("winner")
	infinity, best, least := f.constantVector("infinity", constInfinity), f.constantVector("best", constInfinity), f.vector("least")
	f.moveImm(index, 0)
	f.moveImm(winner, -1)
	improved, resume := f.newLabel("improved"), f.newLabel("resume")
	f.loop("panel", count, 1, func() {
		scan.dots()
		f.comment("Leave the loop if any row beats the best so far.")
		previous := infinity
		for _, sum := range scan.sums {
			f.do(minimum, least, sum, previous)
			previous = least
		}
		f.branchIfAnyLess(least, best, improved)
		f.mark(resume)
		f.addImm(index, 1)
	})
	f.storeResult(f.slot("panel"), winner)
	f.storeFloatResult(f.slot("dot"), best)
	f.ret()

	f.mark(improved)
	f.comment("Keep this panel's products, its index and the new best.")
	scan.store(dots)
	f.move(winner, index)
	f.fold(minimum, least, scan.weight)
	f.copyVector(best, least)
	f.jump(resume)
}

func panelDots(f *function) {
	scan, dst, count := newPanelScan(f), f.arg("dst"), f.arg("count")
	var further [][]vector
	if len(scan.sums) < 8 {
		further = append(further, f.vectorSet("oddSum", len(scan.sums)))
	}
	f.loop("panel", count, 1, func() {
		scan.dots(further...)
		f.comment("Store the products.")
		scan.store(dst)
		f.addImm(dst, panelBytes)
	})
	f.ret()
}

// panelTile is the matrix-product kernel: six rows of x against as much of a
// panel as the register file holds.
func panelTile(f *function) {
	const tileRows = 6
	across := 4
	if f.vectorCount() < 30 {
		across = 2
	}
	dst, dstStride, panels, count := f.arg("dst"), f.strideArg("dstStride"), f.arg("panels"), f.arg("count")
	group, cursor, columns, strips := f.rowGroup(f.strideArg("stride")), f.reg("cursor"), f.reg("columns"), f.reg("strips")
	sums, weight := f.vectorSet("sum", tileRows*across), f.vector("weight")
	column := make([]vector, across)
	for i := range column {
		// There is no tail and no comparison here, so the registers that a
		// machine keeps for those are free.
		column[i] = weight + vector(1+i)
		f.vectorNames[column[i]] = fmt.Sprint("column", i)
	}
	strip := across * f.width()
	f.loop("panel", count, 1, func() {
		f.moveImm(strips, panelBytes/strip)
		f.loop("strip", strips, 1, func() {
			f.comment("Start a tile: six rows of x against a strip of the panel.")
			f.zeroAll(sums)
			f.reload(cursor, "x")
			group.seek(f, cursor)
			f.move(cursor, panels)
			f.reload(columns, "cols")
			f.loop("column", columns, 1, func() {
				f.comment("Add the outer product of one column of each.")
				for i, v := range column {
					f.load(v, at(cursor, i*f.width()))
				}
				for r := range tileRows {
					f.broadcast(weight, group.row(r))
					for i, v := range column {
						f.fma(sums[r*across+i], v, weight)
					}
				}
				f.addImm(cursor, panelBytes)
				f.addImm(group.low, 8)
				f.addImm(group.high, 8)
			})
			f.comment("Store the tile.")
			f.move(columns, dst)
			for r := range tileRows {
				for i := range column {
					f.store(at(columns, i*f.width()), sums[r*across+i])
				}
				f.address(columns, mem{base: columns, index: dstStride, scale: 1})
			}
			f.addImm(dst, strip)
			f.addImm(panels, strip)
		})
		f.address(panels, at(cursor, strip-panelBytes))
	})
	f.ret()
}
