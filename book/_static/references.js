// Links to equations, figures and exercises: showing an equation beside its link, and arriving.
const bookReferences = (() => {
  const folder = document.currentScript.src, scripts = {};
  const load = (name) => (scripts[name] ??= new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement("script"), { src: new URL(name, folder), onload, onerror }))));
  // Loaded when a preview or a search first needs them.
  const targets = () => load("targets.js").then(() => window.bookTargets);

  async function typeset(latex) {
    if (!window.MathJax?.startup) await load("mathjax/tex-chtml.js"); // A page with no formula of its own.
    await MathJax.startup.promise;
    // Sphinx wraps a formula of several lines in the same way.
    const lines = latex.includes("\\\\") ? `\\begin{split}${latex}\\end{split}` : latex;
    const formula = await MathJax.tex2chtmlPromise(lines, { display: true });
    // This adds the styles of any symbol that the page has not used.
    MathJax.startup.output.styleSheet(MathJax.startup.document);
    formula.removeAttribute("tabindex");
    return formula;
  }

  const preview = Object.assign(document.createElement("div"), { id: "rl-preview", className: "rl-preview", role: "tooltip" });
  const MARGIN = 8;
  let current, timer;

  function hide() {
    clearTimeout(timer);
    current?.removeAttribute("aria-describedby");
    current = undefined;
    preview.remove();
  }

  async function show(link) {
    hide();
    current = link;
    const target = (await targets()).find(({ anchor }) => `#${anchor}` === link.hash);
    const formula = await typeset(target.latex);
    if (current !== link) return;
    const heading = document.createElement("p");
    heading.textContent = `${target.name}, in “${target.label}”`;
    preview.replaceChildren(heading, formula);
    document.body.append(preview);
    link.setAttribute("aria-describedby", preview.id);
    place();
  }

  function place() {
    if (!preview.isConnected) return;
    const link = current.getBoundingClientRect(), { clientWidth, clientHeight } = document.documentElement;
    const formula = preview.lastChild, above = link.top - 2 * MARGIN, below = clientHeight - link.bottom - 2 * MARGIN;
    preview.style.visibility = link.bottom < 0 || link.top > clientHeight ? "hidden" : "";
    preview.style.maxHeight = `${Math.max(above, below)}px`;
    // A keyboard cannot scroll the preview, so a formula that is too wide shrinks.
    formula.style.fontSize = "110%";
    const width = formula.querySelector("mjx-math").offsetWidth;
    formula.style.fontSize = `${110 * Math.min(1, (clientWidth - 7 * MARGIN) / width)}%`;
    const { offsetWidth, offsetHeight } = preview;
    const centred = (link.left + link.right - offsetWidth) / 2;
    preview.style.left = `${Math.max(MARGIN, Math.min(centred, clientWidth - offsetWidth - MARGIN))}px`;
    preview.style.top = `${offsetHeight <= below ? link.bottom + MARGIN : link.top - MARGIN - offsetHeight}px`;
  }

  const later = (action, delay) => (clearTimeout(timer), (timer = setTimeout(action, delay)));
  const on = (type, action) => addEventListener(type, (event) => {
    const link = event.target.closest?.("a.rl-to-equation");
    if (link) action(link, event);
  });
  on("pointerover", (link, { pointerType }) => pointerType !== "touch" && later(() => current !== link && show(link), 120));
  on("pointerout", leave);
  on("focusin", (link) => link.matches(":focus-visible") && show(link));
  on("focusout", hide);
  on("click", hide);
  // The delay lets the pointer cross from the link to the preview.
  function leave() {
    later(() => current?.matches(":focus-visible") || hide(), 250);
  }
  preview.addEventListener("pointerenter", () => clearTimeout(timer));
  preview.addEventListener("pointerleave", leave);
  addEventListener("keydown", (event) => event.key === "Escape" && hide(), true);
  addEventListener("scroll", place, { capture: true, passive: true });
  addEventListener("resize", place);

  function arrive() {
    const target = document.querySelector("article :target");
    for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    target?.scrollIntoView({ behavior: "instant" });
  }
  addEventListener("hashchange", arrive);
  // Setting the formulas moves the target. A reader who has moved on, or come back, stays put.
  let moved = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  for (const type of ["wheel", "touchmove", "keydown", "pointerdown"]) addEventListener(type, () => (moved = true), { once: true, passive: true });
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    if (!moved) arrive();
  });

  return { targets };
})();
