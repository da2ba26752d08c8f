// The Tab key stops at what can be operated or scrolled, and a short cut leads to each slider.
(() => {
  const article = document.querySelector("article");
  if (!article) return;

  const skipLink = (text, slider) => {
    const link = Object.assign(document.createElement("a"), { href: "#", textContent: text });
    link.addEventListener("click", (event) => {
      event.preventDefault();
      for (let fold = slider; (fold = fold.parentElement.closest("details")); ) fold.open = true;
      slider.focus({ preventScroll: true });
      slider.closest("figure").scrollIntoView({ block: "center" });
    });
    return link;
  };
  const explorers = [...article.querySelectorAll(".rl-explorer")];
  explorers.forEach((explorer, i) => {
    const slider = explorer.querySelector("input");
    if (i === 0) return document.querySelector("#pst-skip-link")?.append(skipLink("Skip to the first slider", slider));
    const link = skipLink("Skip to the next figure with a slider", slider);
    link.className = "rl-skip";
    explorers[i - 1].querySelector(".rl-stage").after(link);
  });

  // Where a block is too wide for the screen, the arrow keys must be able to scroll it.
  const blocks = article.querySelectorAll("div.math, .rl-table, .rl-matrices, :is(p, li):has(> span.math)");
  const markScrolling = () => {
    const wide = [...blocks].map((block) => block.scrollWidth > block.clientWidth);
    blocks.forEach((block, i) => (wide[i] ? (block.tabIndex = 0) : block.removeAttribute("tabindex")));
  };
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    new ResizeObserver(markScrolling).observe(article);
  });
  // The theme turns the page on the left and right arrow keys.
  article.addEventListener("keydown", (event) => {
    const { scrollWidth, clientWidth } = event.target;
    if (event.key.startsWith("Arrow") && scrollWidth > clientWidth) event.stopPropagation();
  });
})();
