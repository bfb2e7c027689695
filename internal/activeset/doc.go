// Package activeset is the engine: Wolfe's method, with costs and rays, on a set of
// items that may grow and shrink while it keeps their Gram rows and its factor.
//
// The engine sees items only through a source, of which there are three:
//
//   - packed, for a Solver: a listed problem, copied into panels;
//   - longRows, for a LongSolver: a few long vertices, read in place;
//   - ownRows, for a Set or a Bundle: items that come and go one at a time.
//
// A solve climbs through the tiers, and stops at the first that can vouch for its answer:
//
//  1. fast pivots in float64 on rows of the Gram matrix, and estimates its own error.
//  2. correct forms x without cancellation, and takes one more Newton step in float64.
//  3. point refines the weights in double-double, and settle breaks any ties.
//  4. precise pivots in double-double on a QR factorisation, for supports too
//     ill-conditioned for a Gram matrix.
//
// docs/architecture.md defines the terms: item, support, anchor, price, level, excess,
// radius and reach. x is the current point less p.
package activeset
