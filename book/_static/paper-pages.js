// Makes up the PDF's pages. Each chapter is tried out in columns of a page's size.
const SHORT_BLOCK = 150; // Pixels. Code or a table that is no taller stays on one page.
const WIDEST_GAP = 0.08; // Of a page. Text moves up into a larger gap before a figure.
const SHORTEST_END = 0.3; // Of a page. A chapter that ends with less is set more tightly.
const TIGHTER_LEADINGS = [1.27, 1.22, 1.18];

// One element that is too wide would make Chromium shrink the whole book.
function fitWidths() {
  const room = (element) => element.parentElement.closest("div, li, article").clientWidth;
  const scales = all("table, div.math > mjx-container > mjx-math, .rl-matrices > div").map((element) =>
    [element, room(element) / element.getBoundingClientRect().width]);
  for (const [element, scale] of scales) if (scale < 0.998) element.style.zoom = 0.99 * scale;
}

function keepShortBlocksWhole() {
  const short = all("pre, .rl-table, table.table").filter((block) => block.offsetHeight <= SHORT_BLOCK);
  short.forEach((block) => block.classList.add("short"));
}

// Where an element starts and ends, in pages from its chapter's start: 2.5 is half-way down the third.
function extent(element, chapter) {
  const page = chapter.getBoundingClientRect(), boxes = [...element.getClientRects()];
  const place = (box, y) => Math.floor((box.left - page.left + 1) / page.width) + Math.min(0.999, Math.max(0, (y - page.top) / page.height));
  return boxes.length ? { start: place(boxes[0], boxes[0].top), end: place(boxes.at(-1), boxes.at(-1).bottom) } : {};
}

// As in any book, a figure that does not fit waits for the next page while the text goes on.
function floatFigures(chapter) {
  for (const figure of all(":scope > figure", chapter)) {
    const before = extent(figure.previousElementSibling, chapter).end, page = Math.floor(before);
    if (extent(figure, chapter).start < page + 1 || page + 1 - before < WIDEST_GAP) continue;
    figure.style.display = "none";
    let last;
    for (let block = figure.nextElementSibling; block && !block.matches("figure"); block = block.nextElementSibling) {
      if (extent(block, chapter).start >= page + 1) break;
      if (getComputedStyle(block).breakAfter !== "avoid") last = block;
    }
    last?.after(figure);
    figure.style.display = "";
  }
}

// Returns the chapter's length in pages.
function setChapter(chapter) {
  const blocks = [...chapter.children];
  const set = (leading) => {
    blocks.forEach((block, i) => block.matches("figure") && blocks[i - 1].after(block));
    chapter.style.setProperty("--leading", leading);
    floatFigures(chapter);
    return extent(chapter.lastElementChild, chapter).end;
  };
  const length = set("");
  if (length < 1 || length % 1 >= SHORTEST_END) return Math.ceil(length);
  return TIGHTER_LEADINGS.some((leading) => set(leading) < Math.floor(length)) ? Math.floor(length) : Math.ceil(set(""));
}

// Returns the page on which each anchor is expected.
function makeUpPages() {
  fitWidths();
  keepShortBlocksWhole();
  const pageOf = {}, chapters = all("body > *");
  let first = 1;
  for (const chapter of chapters) {
    chapter.classList.add("trial");
    const length = chapter.matches("article, nav") ? setChapter(chapter) : 1;
    pageOf[chapter.id] = first;
    for (const anchor of all("[id]", chapter)) pageOf[anchor.id] = first + Math.floor(extent(anchor, chapter).start ?? 0);
    first += length;
  }
  chapters.forEach((chapter) => chapter.classList.remove("trial"));
  return pageOf;
}
