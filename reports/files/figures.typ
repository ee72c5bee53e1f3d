// Draws the figures that figures.py lays out on a unit square. The colours are the dashboard's.

#let colours = (
  ink: rgb("#1b2733"), muted: rgb("#566573"), grid: rgb("#dde3e9"), pale: rgb("#f3f6f9"),
  blue: rgb("#1f83c9"), deep: rgb("#0d5585"), red: rgb("#d55e00"), amber: rgb("#fdf3da"),
  producing: rgb("#1f83c9"), idling: rgb("#e69f00"), starting: rgb("#009e73"), stopping: rgb("#cc79a7"),
  unknown: rgb("#8a97a3"),
)
#let warm = gradient.linear(..("#fdf0c8", "#f8c871", "#ee9243", "#d4552f", "#9c2a3c").map(rgb))
#let small(body) = text(size: 7pt, fill: colours.muted, body)

// A long name wraps, so that it cannot squeeze the columns beside it.
#let narrow(name) = if name.clusters().len() > 20 { block(width: 26mm, name) } else { name }

#let pen(layer) = (paint: colours.at(layer.colour), thickness: 1pt, join: "round", dash: if layer.dashed { "dashed" })
#let wash(layer) = colours.at(layer.colour).lighten(if layer.kind == "band" { 82% } else { 0% })

#let draw(layer, width, height) = {
  let at(point) = (point.at(0) * width, (1 - point.at(1)) * height)
  if layer.kind == "bars" {
    for (left, right, low, high) in layer.boxes {
      let bar = rect(width: (right - left) * width, height: (high - low) * height, fill: wash(layer))
      place(dx: left * width, dy: (1 - high) * height, bar)
    }
  } else {
    let path = (curve.move(at(layer.points.first())), ..layer.points.slice(1).map(point => curve.line(at(point))))
    place(if layer.kind == "band" { curve(fill: wash(layer), ..path) } else { curve(stroke: pen(layer), ..path) })
  }
}

#let key(layer) = box({
  let sample = if layer.kind == "line" { line(length: 11pt, stroke: pen(layer)) } else {
    rect(width: 6pt, height: 6pt, fill: wash(layer))
  }
  box(height: 5pt, align(horizon, sample)) + h(3pt) + small(layer.label)
})

#let plot(figure, height) = {
  let keys = figure.layers.filter(layer => layer.label != none).map(key)
  block(below: 6pt, small(figure.y-title) + h(1fr) + keys.join(h(6pt)))
  let margin = calc.max(..figure.y.map(tick => tick.at(1).len())) * 3.6pt + 5pt
  block(inset: (left: margin, bottom: 11pt, right: 6pt), spacing: 0pt, layout(size => {
    block(width: size.width, height: height, {
      for (at, label) in figure.y {
        place(dy: (1 - at) * height, line(length: 100%, stroke: 0.4pt + colours.grid))
        place(dx: -43pt, dy: (1 - at) * height - 2.3pt, box(width: 40pt, align(right, small(label))))
      }
      for (at, label) in figure.x {
        place(dx: at * size.width, dy: height, line(length: 2pt, angle: 90deg, stroke: 0.4pt + colours.muted))
        place(dx: at * size.width - 25pt, dy: height + 4.5pt, box(width: 50pt, align(center, small(label))))
      }
      place(box(width: size.width, height: height, clip: true, for layer in figure.layers {
        draw(layer, size.width, height)
      }))
      place(dy: height, line(length: 100%, stroke: 0.4pt + colours.muted))
    })
  }))
  if figure.x-title != none { block(above: 3pt, width: 100%, align(center, small(figure.x-title))) }
}

#let rose(figure, size) = {
  let radius = size / 2 - 9pt
  let at(heading, share) = (
    size / 2 + share * radius * calc.sin(heading * 1deg),
    size / 2 - share * radius * calc.cos(heading * 1deg),
  )
  align(center, box(width: size, height: size, align(top + left, {
    for share in (0.5, 1) { place(center + horizon, circle(radius: share * radius, stroke: 0.4pt + colours.grid)) }
    for (heading, name) in ((0, "N"), (90, "E"), (180, "S"), (270, "W")) {
      place(line(start: at(heading, 0), end: at(heading, 1), stroke: 0.4pt + colours.grid))
      let (x, y) = at(heading, 1 + 6pt / radius)
      place(dx: x - 5pt, dy: y - 2.3pt, box(width: 10pt, align(center, small(name))))
    }
    let outline = figure.points.map(point => at(..point))
    place(polygon(fill: colours.blue.transparentize(80%), stroke: 1pt + colours.blue, ..outline))
  })))
  block(above: 3pt, width: 100%, align(center, small(figure.caption)))
}

// An interval and its estimate, as shares of the width.
#let interval-bar(bar) = if bar != none {
  let (low, value, high) = bar.map(share => share * 100%)
  box(width: 100%, height: 5pt, {
    place(horizon, line(length: 100%, stroke: 0.5pt + colours.grid))
    place(horizon, dx: low, rect(width: high - low, height: 4pt, fill: colours.blue.lighten(70%)))
    place(horizon, dx: value - 2pt, circle(radius: 2pt, fill: colours.deep))
  })
}

#let heat-map(map) = {
  let tile(share) = grid.cell(fill: if share == none { colours.pale } else { warm.sample(share * 100%) }, none)
  let label(body) = pad(bottom: 2pt, box(width: 0pt, box(width: 50pt, small(body))))
  grid(
    columns: (auto, ..map.columns.map(_ => 1fr)), gutter: 0.7pt, align: horizon,
    grid.header(none, ..map.columns.map(label)),
    ..map.rows.map(row => (pad(right: 5pt, y: 2pt, text(size: 7.5pt, narrow(row.name))), ..row.shares.map(tile))).flatten(),
  )
  block(above: 6pt, width: 100%, align(right, small[
    0% #box(rect(width: 60pt, height: 5pt, fill: warm)) #map.largest #h(8pt)
    #box(rect(width: 5pt, height: 5pt, fill: colours.pale, stroke: 0.4pt + colours.grid)) no figure
  ]))
}
