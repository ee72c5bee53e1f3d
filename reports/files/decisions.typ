// The pages on risk, design, why and what if. The report's frame passes in the styles that they share with it.

#import "figures.typ": *

#let steps(turbine) = grid(
  columns: (auto, 1fr, 9mm), column-gutter: 5pt, align: (left + horizon, left, right + horizon),
  ..turbine.steps.map(((name, value, low, high, colour)) => (
    small(name),
    box(width: 100%, height: 9pt, {
      place(dx: turbine.zero * 100%, line(length: 9pt, angle: 90deg, stroke: 0.4pt + colours.muted))
      place(horizon, dx: low * 100%, rect(width: (high - low) * 100%, height: 6pt, fill: colours.at(colour)))
    }),
    text(size: 7pt, value),
  )).flatten(),
)

#let decisions(data, listing, lead, note, callout) = if data != none {
  pagebreak(weak: true)
  heading[Order of inspection]
  lead(data.inspection.sentence)
  callout(data.inspection.cautions)
  block(breakable: false, plot(data.inspection.figure, 38mm))
  note(data.inspection.note)
  listing(data.inspection)

  if data.design != none {
    heading[Against the design]
    block(sticky: true, lead(data.design.sentence) + note(data.design.note))
    listing(data.design)
  }

  heading[Why the turbines differ]
  block(sticky: true, note(data.why.note))
  for pair in data.why.turbines.chunks(2) {
    block(breakable: false, above: 11pt, grid(
      columns: (1fr, 1fr), column-gutter: 18pt, row-gutter: 6pt,
      ..pair.enumerate().map(((x, turbine)) => (
        grid.cell(x: x, y: 0, text(size: 8pt, turbine.sentence)),
        grid.cell(x: x, y: 1, steps(turbine)),
      )).flatten(),
    ))
  }

  heading[What if]
  block(sticky: true, note(data.cases.note))
  for case in data.cases.list {
    heading(level: 2, outlined: false, case.title)
    block(sticky: case.rows.len() > 0, note(case.note))
    if case.rows.len() > 0 { listing(case) }
    if case.notes.len() > 0 { note(case.notes.join(linebreak())) }
  }
}
