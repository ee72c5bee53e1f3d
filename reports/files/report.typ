// The PDF report. All text arrives as data and is never evaluated as markup.

#import "decisions.typ": decisions
#import "figures.typ": *
#let report = json(bytes(sys.inputs.report))

#set document(title: report.farm + ": fatigue report", author: "Mudline")
#set text(font: "Source Sans Pro", size: 9pt, fill: colours.ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 18mm, bottom: 20mm),
  footer: small[#report.farm · #report.footer #h(1fr) #context counter(page).display("1 of 1", both: true)],
)
#show heading.where(level: 1): set text(size: 17pt, weight: "semibold", fill: colours.deep)
#show heading.where(level: 1): set block(above: 22pt, below: 11pt)
#show heading.where(level: 2): set text(size: 10pt, weight: "semibold")
#show heading.where(level: 2): set block(above: 14pt, below: 7pt)
#show regex("\S{26,}"): word => word.text.clusters().map(box).join() // so that a long name can break
#set sub(typographic: false)
#set super(typographic: false)
#show "N_eq = ": [N#sub[eq]~=~]

#let note(body) = block(text(size: 8pt, fill: colours.muted, body))
#let lead(body) = {
  show regex("\([^()]{1,45}\)"): box // an interval stays on one line
  block(text(size: 11pt, body))
}
#let callout(lines) = if lines.len() > 0 {
  block(width: 100%, fill: colours.amber, inset: 7pt, radius: 3pt, text(size: 8pt, lines.join(linebreak())))
}

#let facts(pairs, size: 9pt, gap: 6pt) = text(size: size, grid(
  columns: (29mm, 1fr), row-gutter: gap,
  ..pairs.map(((label, value)) => (text(fill: colours.muted, label), value)).flatten(),
))

// A cell is text, a bar, or a figure with its interval. Intervals get a column of their own, so that figures align.
#let listing(data) = {
  let columns = range(data.headers.len())
  let paired = columns.filter(x => data.rows.any(row => type(row.at(x)) == array))
  let side(x) = if x in data.numeric { right } else { left }
  let width(x) = if x in data.wide { data.wide.filter(wide => wide == x).len() * 1fr } else { auto }
  let cells(x, value) = {
    let (first, second) = if type(value) == array { value } else { (value, none) }
    let shown = if type(first) == dictionary { interval-bar(first.bar) } else if x in data.wide { first } else {
      narrow(first)
    }
    (table.cell(align: side(x) + horizon, shown),)
    if x in paired { (table.cell(align: left + horizon, inset: (left: 0pt), small(second)),) }
  }
  let title(x) = {
    let label = text(weight: "semibold", fill: colours.muted, data.headers.at(x))
    (table.cell(align: side(x) + bottom, label),)
    if x in paired { (table.cell(align: left + bottom, inset: (left: 0pt), small[90%]),) }
  }
  set text(size: 8pt)
  block(breakable: data.rows.len() > 12, table(
    columns: columns.map(x => (width(x),) + if x in paired { (auto,) }).join(),
    inset: (x: 4pt, y: 3.8pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + colours.muted } else { 0.4pt + colours.grid }),
    table.header(..columns.map(title).join()),
    ..data.rows.map(row => row.enumerate().map(((x, value)) => cells(x, value)).join()).join(),
  ))
}

#let tile(item) = grid.cell(fill: colours.pale, inset: 9pt, stack(
  spacing: 7pt,
  text(size: 8pt, fill: colours.muted, item.label),
  text(size: 17pt, weight: "semibold", item.value),
  text(size: 8pt, fill: colours.muted, item.note),
))

// Those of the panels that have a figure, side by side.
#let panels(..items) = {
  let shown = items.pos().filter(item => item.figure != none)
  if shown.len() > 0 {
    block(above: 12pt, breakable: false, grid(
      columns: shown.map(item => item.width), column-gutter: 14pt,
      ..shown.map(item => heading(level: 2, outlined: false, item.title) + (item.draw)(item.figure, item.height)),
    ))
  }
}
#let panel(title, figure, height, width: 1fr, draw: plot) = (
  title: title, figure: figure, height: height, width: width, draw: draw,
)

#text(size: 10pt, weight: "semibold", fill: colours.blue, tracking: 0.6pt)[FATIGUE REPORT]
#block(above: 9pt, below: 16pt, text(size: 26pt, weight: "semibold", fill: colours.deep, report.farm))
#facts(report.about.slice(1))
#callout(report.cautions)

= Summary
#lead(report.conclusion)
#block(above: 12pt, grid(columns: report.tiles.map(_ => 1fr), gutter: 6pt, ..report.tiles.map(tile)))

= Farm ranking
#note(report.ranking.note)
#listing(report.ranking)

#if report.heat-map != none {
  heading(level: 2, report.heat-map.title)
  heat-map(report.heat-map)
}

#decisions(report.decisions, listing, lead, note, callout)

#for turbine in report.turbines {
  pagebreak(weak: true)
  heading(turbine.name)
  lead(turbine.sentence)
  callout(turbine.cautions)
  listing(turbine.locations)
  note(turbine.notes.join(linebreak()))
  panels(
    panel([Life at #turbine.location], turbine.life, 33mm, width: 3fr),
    panel([Round the tube], turbine.rose, 38mm, draw: rose),
  )
  panels(panel(turbine.del-title, turbine.dels, 18mm))
  panels(
    panel([Damage by wind speed and state], turbine.conditions, 20mm, width: 3fr),
    panel([Rainflow spectrum of the counted records], turbine.spectrum, 20mm, width: 2fr),
  )
  if turbine.derivation.len() > 0 {
    heading(level: 2, outlined: false)[How the figures at #turbine.location were made]
    facts(turbine.derivation, size: 8pt, gap: 5pt)
  }
}

#pagebreak(weak: true)
= Method
#{
  show "N_eq": [N#sub[eq]]
  show "S^m": [S#super[m]]
  show ")^(1/m)": [)#super[1/m]]
  facts(report.method, gap: 9pt)
}

#for section in report.appendices {
  heading(section.title)
  block(sticky: true, note(section.note))
  if section.rows.len() > 0 { listing(section) }
}

#block(breakable: false, above: 22pt)[
  = Signatures
  #note[Mudline's figures are a calculation, not an assessment, until those responsible have signed them.]
  #table(
    columns: (auto, 3fr, 3fr, 2fr, 4fr), rows: (auto, 14mm, 14mm), align: left + horizon,
    stroke: 0.4pt + colours.muted, inset: 6pt,
    table.header(..("", "Name", "Role and company", "Date", "Signature").map(title => text(fill: colours.muted, title))),
    ..("Prepared by", "Checked by").map(role => (role, [], [], [], [])).flatten(),
  )
]
