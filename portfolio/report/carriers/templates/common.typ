// What the PDF and the PNG files share: the data, the type, and a figure.

#let data = json(bytes(sys.inputs.data))
#let size(name) = data.style.at(name) * 1pt
#let colour(name) = rgb(data.style.at(name))
#let width = data.width * 1pt
#let bold = text.with(weight: "semibold")
#let muted = text.with(fill: colour("MUTED"))

#let right-to-left = regex("[\\u0590-\\u08FF]+( +[\\u0590-\\u08FF]+)*")

// A line is as high as its text's edges, so a block's height is a whole number of lines.
// Kerning must stay on: without it, Typst 0.14 and 0.15 crash on Hebrew and Arabic.
#let house-style(body) = {
  set text(
    font: "Source Sans Pro",
    size: size("BODY"),
    fill: colour("INK"),
    top-edge: 1em,
    bottom-edge: (1 - data.style.LEADING) * 1em,
    ligatures: false,
    overhang: false,
    // So that a line that begins with a Hebrew or Arabic name still reads from the left.
    dir: ltr,
  )
  set par(leading: 0pt, spacing: 0pt)
  set block(spacing: 0pt)
  if sys.inputs.data.contains(right-to-left) {
    // In a box, such a name cannot turn round the numbers and signs that follow it.
    show right-to-left: box
    body
  } else { body }
}

// Text in which a word of more than `longest` letters may be broken anywhere, so that it cannot
// overflow, and a shorter one is not broken at its hyphens, as it may be a name, a flag or a date.
#let wrappable(words, longest: 50) = {
  if not words.contains(regex("-|\\S{" + str(longest) + "}")) { return words }
  let set-word(word) = {
    if word.len() > longest and word.clusters().len() > longest {
      word.clusters().chunks(4).map(array.join).join(box())
    } else if word.contains("-") { box(word) } else { word }
  }
  words.split("\n").map(line => line.split(" ").map(set-word).join(" ")).join(linebreak())
}

#let dot(radius, ..look) = circle(radius: radius, stroke: none, ..look)

#let key-mark(key) = {
  let ink = rgb(key.colour)
  let mark = if key.mark == "dot" {
    move(dx: 6.4pt, dot(2.6pt, fill: ink))
  } else if key.mark == "ring" {
    move(dx: 5.4pt, dot(3.6pt, stroke: 0.8pt + ink))
  } else if key.mark == "box" {
    rect(width: 13pt, height: 7pt, fill: ink)
  } else {
    for (start, length) in data.style.DASH_PATTERNS.at(key.mark) {
      place(horizon, dx: start * 1pt, rect(width: length * 1pt, height: 1.8pt, fill: ink))
    }
  }
  box(width: 17pt, height: 5.4pt, place(horizon, mark))
}

#let figure-heading(it) = block(width: width, inset: (bottom: 6pt), {
  set text(size: size("SMALL"))
  block(bold(size: size("LEAD"), it.title))
  if it.caption != "" { block(muted(wrappable(it.caption))) }
  if it.legend != () {
    let keys = it.legend.map(key => box(key-mark(key) + key.label))
    block(above: 3.5pt, keys.join(h(12pt, weak: true)))
  }
})

// The shapes are an SVG. The text is set here, so that it can be searched and any script is shaped.
#let picture(it, alt: none) = block(width: it.width * 1pt, height: it.height * 1pt, {
  let bleed = it.bleed * 1pt
  let area = (width: it.width * 1pt + 2 * bleed, height: it.height * 1pt + 2 * bleed)
  place(dx: -bleed, dy: -bleed, image(bytes(it.svg), format: "svg", alt: alt, ..area))
  set text(top-edge: "baseline", bottom-edge: "baseline")
  let room = 1000pt
  for (x, y, words, points, is-bold, ink, side, angle) in it.labels {
    let (anchor, share) = (left: (left, 0), centre: (center, 0.5), right: (right, 1)).at(side)
    let weight = if is-bold { "semibold" } else { "regular" }
    let line = text(size: points * 1pt, weight: weight, fill: rgb(ink), words)
    let label = place(dx: -share * room, block(width: room, align(anchor, line)))
    if angle != 0 { label = rotate(-angle * 1deg, block(width: 0pt, height: 0pt, label)) }
    place(dx: x * 1pt, dy: y * 1pt, label)
  }
})
