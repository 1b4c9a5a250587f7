// Each picture on a page of its own, for the web page, which sets its own titles and legends.

#import "common.typ": *
#show: house-style
#set page(width: auto, height: auto, margin: 3pt, fill: colour("PAPER"))

#for it in data.pictures {
  pagebreak(weak: true)
  picture(it)
}
