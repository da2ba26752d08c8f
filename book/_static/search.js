// Search fetches each page that it finds to quote from it, which browsers forbid for local files.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

// Sphinx drops numbers from a query and knows nothing of the index, so we put those results first.
(() => {
  const escaped = (text) => Object.assign(document.createElement("p"), { textContent: text }).innerHTML;
  const words = (text) => text.normalize("NFD").toLowerCase().replace(/['’]s\b|\p{Mark}/gu, "").match(/[\p{Letter}\d]+/gu) ?? [];

  // "5.2", "(5.2)", "Figure 5.2" or "eq. 5.2" finds all that has the number, the kind asked for first.
  function numbered(query, targets) {
    const [, word, bracket, number] = query.trim().match(/^(?:([a-z]{2,}?)s?\.?\s*)?(\()?((?:\d+|[a-z])\.\d+[a-z]?|\d+)\)?\.?$/i) ?? [];
    const asked = word?.toLowerCase() ?? (bracket ? "equation" : "");
    const kinds = ["equation", "figure", "exercise", "chapter"];
    if (!number || !kinds.some((kind) => kind.startsWith(asked))) return [];
    const rank = ({ kind }) => kinds.indexOf(kind) + (kind.startsWith(asked) ? 0 : kinds.length);
    return targets
      .filter((target) => target.number?.toLowerCase() === number.toLowerCase())
      .filter(({ kind }) => kind !== "chapter" || kind.startsWith(asked))
      .sort((a, b) => rank(a) - rank(b));
  }

  // The terms that hold every word of the query, in any order and with any ending. Shorter ones lead.
  function indexed(query, targets) {
    const stemmer = new Stemmer(), asked = words(query);
    const same = (word, other) => stemmer.stemWord(word) === stemmer.stemWord(other) || (word.length > 3 && other.startsWith(word));
    const holds = (name) => asked.length && asked.every((word) => words(name).some((other) => same(word, other)));
    return targets
      .filter(({ kind, name }) => kind === "term" && holds(name))
      .sort((a, b) => words(a.name).length - words(b.name).length);
  }

  const { query: sphinxQuery, _performSearch: sphinxResults } = Search;
  let targets = [];
  Search.query = async (query) => {
    targets = await bookReferences.targets().catch(() => []);
    sphinxQuery(query);
  };
  Search._performSearch = (query, ...terms) => {
    const ours = [...numbered(query, targets), ...indexed(query, targets)].map(({ page, name, anchor, label }) =>
      // Sphinx puts the label in brackets of its own.
      [page, escaped(name), anchor && `#${anchor}`, escaped(label.replace(/ \((ch\.\s\d+)\)$/, ", $1")), 1000, page]);
    const all = [...ours, ...sphinxResults(query, ...terms).reverse()];
    const isFirst = (result, i) => all.findIndex((other) => other[0] === result[0] && other[2] === result[2]) === i;
    return all.filter(isFirst).reverse(); // Sphinx shows the last one first.
  };
})();
