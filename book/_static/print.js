// Paper has no folds, so answers, proofs and tables are printed open.
addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll("article details:not([class]):not([open])")];
  closed.forEach((fold) => (fold.open = true));
  addEventListener("afterprint", () => closed.forEach((fold) => (fold.open = false)), { once: true });
});
