// The PDF: a function for each kind of block in description.py, then the pages.

#import "common.typ": *

#let margin = (x: 48pt, top: 52pt, bottom: 56pt)
#let foot-of-text = 841.89pt - margin.bottom
// Even the tallest figure leaves room on its page for the heading of a section.
#let tallest-figure = foot-of-text - margin.top - 44pt
// A table of no more rows than this stays on one page.
#let short-table = 12

#let items(kind, points, entries) = block(above: 5pt, below: 10.5pt, {
  set text(size: points)
  kind(tight: false, spacing: 2.5pt, ..entries.map(wrappable))
})

#let bullets(it) = {
  let mark = place(dx: 0.8pt, dy: 0.6em, dot(1.2pt, fill: colour("FAINT")))
  let points = size(if it.prominent { "BODY" } else { "SMALL" })
  items(list.with(marker: box(width: 4pt, height: 1em, mark), body-indent: 6pt), points, it.items)
}

#let steps(it) = {
  let number(n) = bold(fill: colour("ACCENT"), str(n) + ".")
  items(enum.with(numbering: number, body-indent: 5pt), size("BODY"), it.items)
}

#let facts(it) = {
  set text(size: size("SMALL"))
  let cells = it.items.map(((label, words)) => (muted(bold(label)), wrappable(words)))
  block(above: 9pt, below: 11pt, breakable: cells.len() > 8, context {
    let widest = calc.max(61pt, ..cells.map(((label, _)) => measure(label).width + 1pt))
    let columns = (calc.min(widest, 110pt), 1fr)
    grid(columns: columns, column-gutter: 5pt, row-gutter: 2.5pt, ..cells.flatten())
  })
}

#let highlights(it) = block(above: 9pt, below: 14pt, breakable: false, grid(
  columns: (1fr,) * it.items.len(),
  column-gutter: 6pt,
  fill: colour("WASH"),
  inset: (left: 9pt, right: 5pt, top: 6pt, bottom: 7pt),
  ..it.items.map(((value, label)) => {
    block(bold(size: if value.len() > 14 { 12pt } else { 17pt }, wrappable(value, longest: 16)))
    block(muted(size: size("SMALL"), label))
  }),
))

#let cell(it, column, aside-width) = {
  let words = if column.align == "left" { wrappable(it.text, longest: 22) } else { it.text }
  let body = text(fill: rgb(it.colour), weight: if it.bold { 600 } else { 400 }, words)
  if it.aside != "" {
    body += box(width: aside-width * 1pt, align(right, muted(it.aside)))
  }
  if it.swatch != none {
    let swatch = place(dx: -11pt, dy: 0.63em - 3pt, dot(3pt, fill: rgb(it.swatch)))
    body = pad(left: 11pt, swatch + body)
  }
  body
}

#let data-table(it) = {
  let sides = it.columns.map(column => (left: left, centre: center, right: right).at(column.align))
  let titles = it.columns.map(column => muted(bold(column.title)))
  let rows = it.rows.map(row => (
    ..row.zip(it.columns, it.asides).map(parts => cell(..parts)),
    table.hline(stroke: 0.5pt + colour("GRID")),
  ))
  let gap = if it.note == "" { 16pt } else { 12pt }
  block(above: 9pt, below: gap, breakable: rows.len() > short-table, {
    set text(size: it.size * 1pt, top-edge: 0.93em, bottom-edge: -0.29em)
    set table.cell(breakable: false)
    table(
      columns: it.widths.map(points => points * 1pt),
      align: (x, y) => sides.at(x) + if y == 0 { bottom } else { top },
      inset: (x, y) => (left: if x == 0 { 0pt } else { 9pt }, right: 0pt, y: 2.6pt),
      stroke: none,
      table.header(..titles, table.hline(stroke: 0.6pt + colour("INK"))),
      ..rows.flatten(),
    )
    if it.note != "" {
      set text(size: size("TINY"), top-edge: 1em, bottom-edge: -0.36em)
      block(above: 5pt, muted(wrappable(it.note)))
    }
  })
}

// A figure claims only its least height. The rest is weak space, which vanishes at the foot of a
// page. So the picture can be drawn afterwards, as tall as `<room>` says, and move nothing.
#let picture-block(it) = context {
  let head = figure-heading(it)
  let tallest = calc.min(it.height * 1pt, tallest-figure - measure(head).height)
  let least = calc.min(it.least * 1pt, tallest)
  block(above: 9pt, breakable: false, {
    head
    block(width: 100%, height: least, {
      if it.picture != none { place(picture(it.picture, alt: it.alt)) } else {
        place(context {
          let room = calc.min(foot-of-text - here().position().y, tallest)
          [#metadata((it.name, room.pt())) <room>]
        })
      }
    })
  })
  v(tallest - least + 14pt, weak: true)
}

#let blocks = (
  Heading: it => heading(level: 1, it.text),
  Subheading: it => heading(level: 2, wrappable(it.text)),
  Paragraph: it => block(below: 5.7pt, sticky: it.introduces, wrappable(it.text)),
  Note: it => block(below: 7pt, muted(size: size("SMALL"), wrappable(it.text))),
  Bullets: bullets,
  Steps: steps,
  PageBreak: it => pagebreak(weak: true),
  Facts: facts,
  Highlights: highlights,
  Table: data-table,
  Figure: picture-block,
)

// No date, so equal results give equal bytes.
#set document(title: data.title, date: none)
#show: house-style
#set page(
  paper: "a4",
  margin: margin,
  background: context if here().page() == 1 {
    place(top, rect(width: 100%, height: 7pt, fill: colour("ACCENT")))
  },
  footer-descent: 15pt,
  footer: block(width: 100%, stroke: (top: 0.5pt + colour("GRID")), inset: (top: 3.5pt), {
    set text(size: size("TINY"), fill: colour("MUTED"))
    grid(columns: (1fr, auto), data.foot, context counter(page).display("1 / 1", both: true))
  }),
)
#show heading.where(level: 1): it => block(
  above: 14pt,
  below: 10pt,
  width: 100%,
  sticky: true,
  inset: (top: 10pt, bottom: 2pt),
  stroke: (bottom: 0.5pt + colour("RULE")),
  bold(size: size("HEADING"), it.body),
)
#show heading.where(level: 2): it => {
  block(above: 9pt, below: 3pt, sticky: true, bold(size: size("LEAD"), it.body))
}

#block(below: 11pt, {
  if data.kicker != "" {
    block(below: 4pt, bold(size: size("SMALL"), fill: colour("ACCENT"), upper(data.kicker)))
  }
  let words = wrappable(data.headline, longest: 24)
  let headline = bold(size: size("TITLE"), bottom-edge: -0.16em, words)
  context {
    // Lines of about equal length, so that no word is left alone on the last.
    let length = measure(headline).width
    let lines = calc.max(calc.ceil(length / width), 1)
    block(below: 4pt, width: calc.min(width, length / lines + 90pt), headline)
  }
  if data.deck != "" {
    set text(size: size("DECK"), bottom-edge: -0.25em)
    block(below: 5pt, wrappable(data.deck, longest: 36))
  }
  if data.subtitle != "" { block(muted(wrappable(data.subtitle))) }
})
#let kinds = (none, ..data.blocks.map(it => it.kind), none)
#for (it, (before, kind, after)) in data.blocks.zip(kinds.windows(3)) {
  // A paragraph between a heading and a table or figure stays with both.
  let introduces = before in ("Heading", "Subheading") and after in ("Table", "Figure")
  blocks.at(kind)(it + (introduces: introduces))
}
