// Lays out content.json. Every text in it is a string, and so is never read as markup.
#let data = json("content.json")
#let blue = rgb("#1f4e8c")
#set document(title: data.title, author: data.values.author, keywords: "leitgestand", date: none)
#set text(font: ("DejaVu Sans", "Libertinus Serif"), size: 9pt, lang: "de", ligatures: false)
#set par(leading: 0.68em, spacing: 1em)
#set page(
  paper: "a4",
  margin: (left: 2.3cm, right: 1.7cm, top: 2cm, bottom: 2.4cm),
  footer: context if here().page() > 1 {
    text(size: 7pt, fill: luma(70), grid(
      columns: (1fr, auto),
      column-gutter: 2em,
      inset: (top: 4pt),
      stroke: (top: 0.3pt + luma(150)),
      data.footer, [Seite #counter(page).display("1 von 1", both: true)],
    ))
  },
)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.7em, below: 0.9em)
#show heading: set text(fill: blue)
#show figure: set block(above: 1.3em, below: 1.4em)
#show figure.where(kind: table): set block(breakable: true)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => block(width: 100%, sticky: it.kind == table, align(left, text(size: 8pt)[
  #strong[#it.supplement #context it.counter.display(it.numbering):] #it.body
]))
#show outline.entry.where(level: 1): set block(above: 1em)
#show outline.entry.where(level: 1): strong

// A long name may break anywhere. A checksum has its own column, and stays whole to be copied.
#show regex("\\S{28,}"): it => if it.text.contains(regex("^[0-9a-f]{64}$")) { it } else {
  it.text.clusters().map(box).join()
}

#show regex("IO \\d+|\\d dB"): box

#let span((words, kind)) = {
  if kind == "index" { sub(typographic: false, words) }
  else if kind == "alarm" { text(fill: rgb("#b5252b"), weight: "bold", words) }
  else if kind == "blank" { highlight(fill: rgb("#fff2b3"), words) }
  else if kind == "reference" { link(label("section-" + words), words) }
  else { words }
}
#let spans(own) = [#own.map(span).join()]

#v(4.5cm)
#text(size: 21pt, weight: "bold", fill: blue, data.heading)
#line(length: 100%, stroke: 1.2pt + blue)
#text(size: 15pt, data.title)
#v(2.5cm)
#table(
  columns: (5.6cm, 1fr),
  stroke: (bottom: 0.3pt + luma(170), rest: none),
  inset: (x: 0pt, y: 8pt),
  ..data.fields.map(((title, value)) => (strong(title), spans(value))).flatten(),
)
#v(1cm)
#for remark in data.remarks { par(remark) }
#pagebreak()
#outline(title: "Inhalt", depth: 2)

#for own in data.blocks {
  if own.kind == "heading" {
    if own.new_page { pagebreak(weak: true) }
    [#heading(level: own.level, spans(own.text))#label("section-" + own.number)]
  } else if own.kind == "text" {
    block(sticky: own.at("leads", default: false), above: 1em, below: 1em, par(spans(own.text)))
  } else if own.kind == "banner" {
    let colour = (exceeded: rgb("#b5252b"), kept: rgb("#1d6b35")).at(own.state, default: rgb("#8a5a00"))
    block(fill: colour.lighten(90%), stroke: (left: 3pt + colour), inset: 9pt, width: 100%, text(
      size: 12pt, weight: "bold", fill: colour, spans(own.text),
    ))
  } else if own.kind == "box" {
    block(fill: luma(240), inset: 8pt, width: 100%, breakable: false, spans(own.text))
  } else if own.kind == "list" {
    let items = own.items.map(spans)
    if own.numbered { enum(spacing: 0.9em, ..items) } else { list(spacing: 0.8em, ..items) }
  } else if own.kind == "table" {
    // A table with many columns gets smaller letters, so that its wide columns keep some room.
    let letters = own.letters.zip(own.widths).map(((count, is_wide)) => if is_wide == 1 { calc.min(count, 16) } else { count })
    let size = calc.min(7.5pt, (17cm - 7pt * letters.len()) / (0.62 * letters.sum()))
    let whole = figure(kind: table, caption: spans(own.caption), text(size: size, table(
      columns: own.letters.zip(own.widths).map(((count, is_wide)) => if is_wide == 0 { auto } else {
        calc.clamp(count, 12, 40) * 1fr
      }),
      align: (x, y) => (if own.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
      stroke: (x, y) => (bottom: if y == 0 { 0.7pt + blue } else { 0.25pt + luma(190) }),
      fill: (x, y) => if y == 0 { rgb("#e9eff7") },
      inset: (x: 3.5pt, y: 3pt),
      table.header(..own.header.map(title => strong(spans(title)))),
      ..own.rows.map(row => row.map(cell => table.cell(breakable: false, spans(cell)))).flatten(),
    )))
    if own.rows.len() <= 12 { block(breakable: false, above: 1.3em, below: 1.4em, whole) } else { whole }
  } else if own.kind == "image" {
    figure(image(own.file, width: 100%), caption: spans(own.caption))
  }
}
