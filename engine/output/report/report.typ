// Lays out the blocks of content.json. Every text in them is a string, and so is never read as markup.
#let data = json("content.json")

#set document(title: data.title, date: none)
#set text(font: ("DejaVu Sans", "Libertinus Serif"), size: 9pt, lang: "de", ligatures: false)
#set par(leading: 0.62em, spacing: 1em)
#set page(
  paper: "a4",
  margin: (x: 2cm, top: 2cm, bottom: 2.2cm),
  footer: context text(size: 7pt, fill: luma(70), grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    data.footer, [Seite #counter(page).display("1 von 1", both: true)],
  )),
)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.6em, below: 0.9em)
// A long name may break anywhere. A checksum has its own column, and stays whole to be copied.
#show regex("\\S{28,}"): it => if it.text.contains(regex("^[0-9a-f]{64}$")) { it } else {
  it.text.clusters().map(box).join()
}

// Symbols in our own sentences and column titles, such as L_AFmax.
#let symbols(body) = {
  show regex("\\b[LKBDz]′?_[A-Za-z]+"): it => {
    let (letter, index) = it.text.split("_")
    [#letter#sub(typographic: false, index)]
  }
  body
}

#let cell(value) = if type(value) == dictionary { text(fill: rgb("#b5252b"), weight: "bold", value.alarm) } else { value }

#text(size: 17pt, weight: "bold")[Schallimmissionsprognose für Schießlärm]
#parbreak()
#text(size: 13pt, data.title)

#for block_ in data.blocks {
  if block_.kind == "heading" {
    if block_.new_page { pagebreak(weak: true) }
    heading(level: block_.level, block_.text)
  } else if block_.kind == "text" {
    par(if block_.ours { symbols(block_.text) } else { block_.text })
  } else if block_.kind == "banner" {
    let colour = (exceeded: rgb("#b5252b"), kept: rgb("#1d6b35")).at(block_.state, default: rgb("#8a5a00"))
    block(fill: colour.lighten(90%), stroke: (left: 3pt + colour), inset: 9pt, width: 100%, text(
      size: 12pt, weight: "bold", fill: colour, block_.text,
    ))
  } else if block_.kind == "box" {
    block(fill: luma(240), inset: 8pt, width: 100%, block_.text)
  } else if block_.kind == "list" {
    let items = block_.items.map(item => if block_.ours { symbols(item) } else { item })
    if block_.numbered { enum(spacing: 0.9em, ..items) } else { list(spacing: 0.8em, ..items) }
  } else if block_.kind == "table" {
    set text(size: 7.5pt)
    table(
      columns: block_.widths.map(width => if width == 0 { auto } else { width * 1fr }),
      align: (x, y) => if block_.numeric.at(x) { right } else { left },
      stroke: (x, y) => (bottom: if y == 0 { 0.7pt } else { 0.25pt + luma(190) }),
      inset: (x: 3.5pt, y: 3pt),
      table.header(..block_.header.map(title => strong(symbols(title)))),
      ..block_.rows.flatten().map(cell),
    )
  } else if block_.kind == "image" {
    block(breakable: false, {
      image(block_.file, width: 100%)
      v(-0.6em)
      text(size: 7.5pt)[#strong(symbols(block_.title)) #block_.caption]
    })
  }
}
