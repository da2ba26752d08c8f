// The PDF's index of terms. On the web it names sections; here it gives pages.

// Where a section first says the term, by choice where it is emphasized. Else its heading.
function placeOf(term, section) {
  const words = term.split(/[\s–-]+/).map((word) => word.replace(/[^\p{L}\d]/gu, "."));
  const pattern = new RegExp(`\\b${words.join("[\\s–-]+")}`, "i"), mentions = [];
  for (const walker = document.createTreeWalker(section, NodeFilter.SHOW_TEXT); walker.nextNode(); ) {
    const text = walker.currentNode, box = text.parentElement;
    if (box.closest("section") === section && !box.closest("pre, .math, .cell") && pattern.test(text.data)) mentions.push(text);
  }
  const text = mentions.find((mention) => mention.parentElement.matches("strong, em")) ?? mentions[0];
  if (!text) return section;
  const word = text.splitText(text.data.search(pattern)), mark = make("span");
  word.splitText(word.data.search(/\s|$/));
  word.replaceWith(mark);
  mark.append(word);
  return mark;
}

function pointTheIndexAtItsTerms() {
  all(".rl-index a[href^='#']:not(.rl-see)").filter(targetOf).forEach((link, i) => {
    const place = placeOf(link.parentElement.querySelector(".rl-term").textContent, targetOf(link));
    place.id ||= `indexed-${i}`;
    link.href = `#${place.id}`;
    link.replaceChildren(pageNumber(place.id));
  });
}

// Once the numbers are known: each of them once, in rising order.
function tidyTheIndex() {
  for (const line of all(".rl-index p:has(.page-number)")) {
    const links = new Map(all("a:has(.page-number)", line).map((link) => [Number(link.textContent), link]));
    const rising = [...links.keys()].sort((a, b) => a - b);
    line.replaceChildren(line.querySelector(".rl-term"), ...rising.flatMap((page) => [", ", links.get(page)]));
  }
}
