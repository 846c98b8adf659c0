// The report comes as JSON, so nothing in it is ever read as markup.
#let report = json(bytes(sys.inputs.report))
#let (ink, quiet, rule) = (rgb("#1c2128"), rgb("#59636e"), rgb("#d9dde2"))
// Names are then longer than in English, and their letters wider.
#let translated = report.language != "en"
#let (bold, across) = if translated { (1.4, 815) } else { (1.2, 830) }
#let colours = (agrees: rgb("#24683f"), differs: rgb("#b3261e"))
#let verdicts = report.verdicts.pairs().map(((words, verdict)) => (words, colours.at(verdict))).to-dict()

#set document(title: report.title)
#set text(font: "DejaVu Sans", size: 8.5pt, fill: ink, lang: report.language)
#set page(
  paper: "a4",
  margin: (x: 17mm, y: 18mm),
  footer: context text(7pt, quiet, report.title + h(1fr) + counter(page).display("1 / 1", both: true)),
)
#show heading.where(level: 1): it => block(
  above: 26pt, below: 10pt, width: 100%, stroke: (top: 1.2pt + ink), inset: (top: 8pt), sticky: true, text(12pt, it.body),
)
#show heading.where(level: 2): it => block(above: 15pt, below: 7pt, sticky: true, text(7.5pt, quiet, upper(it.body)))

#let panel(colour, edge, body) = block(width: 100%, fill: rgb(colour), stroke: (left: 2.5pt + rgb(edge)), inset: 7pt, body)
// A long word, such as a path or a checksum, may break anywhere.
#let breakable(words) = words.replace(regex("\S{40,}"), found => found.text.clusters().join("\u{200B}"))

#let grid-of(part) = {
  let count = part.rows.first().len()
  let named = part.headings.len() == 0
  let cell(n, words) = text(if named and n == 0 { quiet } else { verdicts.at(words, default: ink) }, breakable(words))
  let set-in(columns, size) = {
    set text(size)
    table(
      columns: columns,
      stroke: (_, y) => (bottom: 0.4pt + if y == 0 and not named { ink } else { rule }),
      inset: (x: 3pt, y: 3.2pt),
      align: (x, _) => if x in part.numbers { right } else { left },
      ..if not named { (table.header(..part.headings.map(words => strong(breakable(words)))),) },
      ..part.rows.map(row => row.enumerate().map(pair => cell(..pair))).flatten(),
    )
  }
  let widest(n) = calc.max(4, ..part.rows.map(row => row.at(n).clusters().len()))
  let sizes = range(count).map(widest)
  if named and translated and count == 3 {
    set-in((3fr, 2fr, auto), 7.5pt)
  } else if named {
    set-in(range(count).map(n => if n == 1 { 1fr } else { auto }), 7.5pt)
  } else {
    let longest(cell) = calc.min(20, calc.max(..cell.split(" ").map(word => word.clusters().len())))
    if sizes.sum() > 115 {
      sizes = range(count).map(n => if n in part.numbers { calc.max(..part.rows.map(row => longest(row.at(n)))) } else { sizes.at(n) })
    }
    let shares = range(count).map(n => calc.max(calc.min(sizes.at(n), 45), bold * longest(part.headings.at(n))) + 1.5)
    set-in(shares.map(share => share * 1fr), calc.clamp(across / shares.sum(), 5, 8) * 1pt)
  }
}

#let set-out(parts) = for part in parts {
  if part.kind == "heading" {
    heading(level: if part.anchor == "" { 2 } else { 1 }, part.text)
  } else if part.kind == "text" and part.style == "simulated" {
    block(sticky: true, panel("#e8f0fa", "#1f5fa8", part.text))
  } else if part.kind == "text" {
    block(if part.style == "quiet" { text(7pt, quiet, breakable(part.text)) } else { breakable(part.text) })
  } else if part.kind == "items" and part.style == "warnings" {
    panel("#fff6e5", "#d9730d", list(..part.items.map(breakable)))
  } else if part.kind == "items" {
    text(7pt, quiet, list(..part.items.map(breakable)))
  } else if part.kind == "links" {
    outline(title: none, depth: 1)
  } else if part.kind == "grid" and part.rows.len() > 0 {
    block(breakable: part.rows.len() > 22, grid-of(part))
  } else if part.kind == "picture" {
    block(breakable: false, image(bytes(part.svg), format: "svg", width: 100%) + text(7pt, quiet, part.caption))
  } else if part.kind == "code" and part.summary == "" {
    block(width: 100%, fill: rgb("#f4f6f8"), inset: 6pt, text(7pt, font: "DejaVu Sans Mono", breakable(part.text)))
  } else if part.kind == "pair" {
    block(above: 15pt, grid(columns: (1fr, 1fr), gutter: 16pt, set-out(part.left), set-out(part.right)))
  }
}

#show outline: set block(above: 12pt)
#block(below: 10pt, text(16pt, strong(report.title)))
#set-out(report.blocks)
