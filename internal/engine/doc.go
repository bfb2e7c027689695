// Package engine is Wolfe's method, with costs, rays, groups and caps, on a set of items that may
// grow and shrink while it keeps its factors.
//
// There is one problem. Each item has a vector aᵢ, a cost, a group and a cap. The weights u minimise
//
//	½‖x‖² + Σ uᵢ·costᵢ,  where x = origin + Σ uᵢaᵢ,
//
// with 0 ≤ uᵢ ≤ capᵢ, and with each group's weights summing to its budget. Rays are group 0, which
// has no budget. One hull is group 1, with a budget of 1 and no origin.
//
// At the answer each group has a level. An item whose price aᵢ·x + costᵢ is above that has no weight,
// and one whose price is below it is at its cap. The others are the support. One of them in each
// group is its anchor, and the rest are edges from their anchors. The edges are independent, so there
// are no more of them than dimensions, however many groups there are.
//
// The engine sees items only through a [Table], which its owner fills. A solve climbs the tiers,
// and stops at the first that can vouch for its answer:
//
//  1. fast pivots in float64, and estimates its own error.
//  2. correct forms x without cancellation, and takes one more Newton step in float64.
//  3. point refines the weights in double-double, and settle breaks any ties.
//  4. precise pivots in double-double on a QR factorisation, for supports too
//     ill-conditioned for inner products.
//
// docs/architecture.md defines the other terms. x is the current point less p.
package engine
