// Each figure on a page of its own, which becomes its PNG file.

#import "common.typ": *
#show: house-style
#set page(width: width + 28pt, height: auto, margin: 14pt, fill: colour("PAPER"))

#for it in data.figures {
  pagebreak(weak: true)
  figure-heading(it)
  picture(it.picture)
  block(above: 7pt, muted(size: size("TINY"), bottom-edge: "baseline", data.source))
}
