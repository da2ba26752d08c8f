// Lays out the PDF: paper.template holds every page's text, and this makes a book of it.
const LONGEST_TABLE = 15; // Rows. A folded table with more stays on the web.
const SCREEN_ONLY = ".rl-screen, .tag_screen, .rl-skip, .rl-letters, details.hide, dialog, .headerlink, .toctree-wrapper, [hidden]";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const targetOf = (link) => document.getElementById(decodeURIComponent(link.hash.slice(1)));

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// The zeros keep room for the number until the pages are made up.
function pageNumber(id) {
  const number = make("span", { className: "page-number" }, "000");
  number.dataset.of = id;
  return number;
}

const pageLink = (id, words) => make("a", { href: `#${id}`, className: "page-link" }, `${words} `, pageNumber(id));

function dropWhatNeedsAScreen() {
  all(SCREEN_ONLY).forEach((element) => element.remove());
  all("h2, h3").forEach((heading) => {
    heading.innerHTML = heading.innerHTML.replace(/^Explorer: (.)/, (_, letter) => letter.toUpperCase());
  });
}

function markLinksToTheWeb() {
  for (const link of all("a[data-web-only], a[href^='#']")) {
    if (link.hash && targetOf(link)) continue;
    link.removeAttribute("href");
    if (link.closest("#contents")) link.parentElement.remove();
    else link.after(" ", make("span", { className: "on-the-web" }));
  }
}

function stateSettings(explorer) {
  const settings = all("label", explorer).map((label) => `${label.firstChild.textContent}: ${label.lastChild.textContent}`);
  explorer.querySelector(".rl-controls").replaceWith(make("p", { className: "settings" }, `Drawn for ${settings.join("; ")}.`));
}

// Each fold with this title, and the paragraph that it answers: the last, since the fold or heading
// before, to begin with these bold words. A fold that has none is printed where it stands.
function replies(article, title, words) {
  const pairs = [];
  let opening;
  for (const block of all("h2, h3, p, details", article)) {
    if (block.matches("h2, h3")) opening = undefined;
    else if (block.firstChild?.nodeName === "STRONG" && words.test(block.firstChild.textContent)) opening = block;
    else if (opening && block.matches("details") && block.firstElementChild.textContent === title) {
      pairs.push([block, opening]);
      opening = undefined;
    }
  }
  return pairs;
}

// Takes a fold's content out of the text, and leaves `lead` at its start.
function takeOut(fold, id, ...lead) {
  fold.firstElementChild.remove();
  if (fold.firstElementChild?.nodeName !== "P") fold.prepend(make("p", { className: "lead" }));
  fold.firstElementChild.prepend(...lead, " ");
  fold.remove();
  return make("div", { id, className: "taken-out" }, ...fold.childNodes);
}

function moveAnswers(article) {
  const answers = replies(article, "Answer", /^Predict\.$/).map(([fold, question], i) => {
    const id = `${article.id}--answer-${i + 1}`;
    const repeated = make("p", { className: "question" }, ...question.cloneNode(true).childNodes);
    question.id ||= `${id}-question`;
    repeated.firstChild.replaceWith(make("strong", {}, pageLink(question.id, "Page")));
    question.append(" ", make("span", { className: "pointer" }, pageLink(id, "Answer on page")));
    const answer = takeOut(fold, id);
    answer.prepend(repeated);
    return answer;
  });
  if (!answers.length) return;
  const id = `${article.id}--answers`, title = "Answers to the predictions";
  article.append(make("section", { id }, make("h2", {}, title), ...answers));
  const line = make("li", { className: "section" }, make("a", { href: `#${id}` }, make("span", {}, title)));
  document.querySelector(`#contents a[href="#${article.id}"] + ul`)?.append(line);
}

function moveSolutions(article) {
  const solutions = replies(article, "Solution", /^Exercise \w/).map(([fold, exercise], i) => {
    const id = `${article.id}--solution-${i + 1}`;
    const name = exercise.firstChild.textContent.match(/^Exercise \w+(\.\w+)?/)[0];
    exercise.id ||= `${id}-exercise`;
    const last = fold.previousElementSibling, pointer = make("span", { className: "pointer" }, pageLink(id, "Solution on page"));
    if (last.nodeName === "P") last.append(" ", pointer);
    else last.after(make("p", { className: "trailing" }, pointer));
    return takeOut(fold, id, make("strong", {}, name), make("span", { className: "pointer" }, pageLink(exercise.id, "from page")));
  });
  if (!solutions.length) return;
  const heading = make("h2", {}, article.dataset.title);
  document.getElementById("solutions").append(make("section", { id: `solutions-${article.id}` }, heading, ...solutions));
}

function unfold(fold) {
  const title = make("p", { className: "fold-title" }, ...fold.firstElementChild.childNodes);
  fold.firstElementChild.remove();
  if (all(".rl-table tbody tr", fold).length > LONGEST_TABLE) {
    title.className = "left-out";
    title.append(" ", make("span", { className: "on-the-web" }));
    fold.replaceWith(title);
  } else {
    fold.replaceWith(make("div", { className: fold.querySelector(".rl-table") ? "unfolded" : "aside" }, title, ...fold.childNodes));
  }
}

// An import of one name to a line would fill a chapter's first page.
function joinImports(lines) {
  lines.forEach((line, i) => {
    if (!/^from \S+ import \($/.test(line.textContent)) return;
    const count = lines.slice(i).findIndex((other) => other.textContent === ")");
    const names = lines.slice(i + 1, i + count).map((other) => other.textContent.trim());
    if (count < 0 || names.some((name) => name.includes("#"))) return;
    line.append(`${names.join(" ").replace(/,$/, "")})`);
    lines.splice(i + 1, count);
  });
}

// A line of code is a block, so that what wraps is indented and cannot pass for a new line.
function setCode(pre) {
  const lines = [make("div")];
  const visit = (node, className) => {
    if (node.nodeType !== Node.TEXT_NODE) return node.childNodes.forEach((child) => visit(child, node.className));
    node.data.split("\n").forEach((words, i) => {
      if (i) lines.push(make("div"));
      lines.at(-1).append(make("span", { className }, words));
    });
  };
  visit(pre);
  joinImports(lines);
  while (lines.length && !lines.at(-1).textContent.trim()) lines.pop();
  for (const line of lines) {
    line.style.setProperty("--indent", line.textContent.match(/^ */)[0].length);
    if (!line.textContent.trim()) line.replaceChildren();
  }
  pre.replaceChildren(...lines);
}

function addRunningHeads() {
  const rules = all("article").map((article, i) => {
    article.style.page = `chapter${i}`;
    const [part, title] = [article.dataset.part, article.dataset.title].map((words) => JSON.stringify(words));
    return `@page chapter${i} { @top-left { content: ${part} } @top-right { content: ${title} } }`;
  });
  document.head.append(make("style", {}, rules.join("\n")));
}

// A chapter becomes one run of blocks, among which a figure can move.
function flatten() {
  for (const box of all("article :is(section, .cell, .cell_output, .output.text_html)").reverse()) {
    if (box.id && box.firstElementChild && !box.firstElementChild.id) box.firstElementChild.id = box.id;
    else if (box.id) (box.firstElementChild ?? box).prepend(make("span", { id: box.id }));
    box.replaceWith(...box.childNodes);
  }
}

function rearrange() {
  dropWhatNeedsAScreen();
  document.querySelector("article h1").textContent = document.querySelector("article").dataset.title;
  all(".rl-explorer").forEach(stateSettings);
  all("article").forEach((article) => (moveSolutions(article), moveAnswers(article)));
  all("details").forEach(unfold);
  all("pre").forEach(setCode);
  all("p:has(> strong:only-child)").forEach((p) => p.classList.toggle("run-in", p.childNodes.length === 1));
  all(".rl-table + .rl-caption").forEach((caption) => caption.previousElementSibling.append(caption));
  pointTheIndexAtItsTerms();
  markLinksToTheWeb();
  all("#contents a").forEach((link) => link.append(pageNumber(targetOf(link).id)));
  addRunningHeads();
  flatten();
}

async function layOut() {
  rearrange();
  await MathJax.typesetPromise(all(".math"));
  document.body.getBoundingClientRect(); // Starts the loading of the formulas' fonts.
  await document.fonts.ready;
  const expected = makeUpPages();
  // After a print that did not bear out what was expected, the numbers are those of that print.
  const pageOf = { ...expected, ...JSON.parse(document.getElementById("page-of").textContent) };
  all(".page-number").forEach((number) => (number.textContent = pageOf[number.dataset.of]));
  tidyTheIndex();
  const written = all(".page-number").map((number) => `${encodeURIComponent(number.dataset.of)}=${number.textContent}`);
  console.log(`Page numbers: ${written.join(" ")}`);
  const mark = document.querySelector("#title-page p");
  mark.replaceChildren(make("a", { id: "laid-out", href: "#laid-out" }, ...mark.childNodes));
}

window.MathJax = {
  // The hidden copy for screen readers can reach past the margin, which shrinks every page.
  options: { enableMenu: false, menuOptions: { settings: { assistiveMml: false } } },
  // Matching each formula to the text around it would measure the page thousands of times.
  chtml: { matchFontHeight: false },
  startup: {
    typeset: false,
    pageReady: () => layOut().catch((error) => console.error(`Cannot lay out the book: ${error.message}`)),
  },
};
