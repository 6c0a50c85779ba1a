"use strict";
const each = (selector, action, within = document) => within.querySelectorAll(selector).forEach(action);
const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });

function sortKey(cell, isText) {
  const text = cell.firstChild ? cell.firstChild.textContent : "";
  if (isText) return text;
  const [whole, fraction] = text.replace("−", "-").replace("<", "").split(/ /)[0].split(document.body.dataset.decimal);
  return /\d/.test(whole) ? parseFloat(`${whole.replace(/[^-\d]/g, "")}.${fraction || 0}`) : null;
}

// A click sorts one way, the next the other way, and a third restores the order. Totals and blanks stay last.
each("table.sortable", table => {
  const body = table.tBodies[0], rows = [...body.rows];
  if (rows.length < 3) return;
  each("thead th", (heading, place) => {
    const button = document.createElement("button"), isText = heading.classList.contains("text");
    const orders = isText ? ["ascending", "descending"] : ["descending", "ascending"];
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const order = orders[orders.indexOf(heading.getAttribute("aria-sort")) + 1];
      each("th", other => other.removeAttribute("aria-sort"), table.tHead);
      if (!order) return body.append(...rows);
      heading.setAttribute("aria-sort", order);
      const keyed = rows.map(row => ({ row, key: sortKey(row.cells[place], isText) }));
      const lateness = own => 2 * own.row.classList.contains("total") + (own.key === null);
      const compare = (a, b) => (isText ? collator.compare(a, b) : a - b) * (order === "ascending" ? 1 : -1);
      body.append(...keyed.sort((a, b) => lateness(a) - lateness(b) || compare(a.key, b.key)).map(own => own.row));
    });
  }, table);
});

each(".panel", (panel, index) => {
  const button = document.createElement("button");
  Object.assign(button, { className: "download", textContent: "SVG", title: document.body.dataset.saveChart });
  button.addEventListener("click", () => {
    const chart = panel.querySelector("svg").cloneNode(true), link = document.createElement("a");
    const { width, height } = chart.viewBox.baseVal;
    chart.setAttribute("width", `${width}pt`);
    chart.setAttribute("height", `${height}pt`);
    chart.setAttribute("font-family", "Helvetica, Arial, sans-serif");
    link.href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(chart))}`;
    link.download = `chart-${index + 1}.svg`;
    link.click();
  });
  panel.append(button);
});

each("nav details", menu => {
  const narrow = matchMedia("screen and (max-width: 65.99rem)"), fit = () => (menu.open = !narrow.matches);
  fit();
  narrow.addEventListener("change", fit);
  each("a", link => link.addEventListener("click", fit), menu);
  menu.parentNode.classList.add("folding");
  const watcher = new IntersectionObserver(entries => entries.forEach(({ target, isIntersecting }) => {
    menu.querySelector(`a[href="#${target.id}"]`)?.setAttribute("aria-current", isIntersecting);
  }), { rootMargin: "-15% 0px -84% 0px" });
  each("section.chapter", chapter => watcher.observe(chapter));
});
