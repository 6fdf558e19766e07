// Sorting and finding rows. Without this script the page is whole, and shows every row.
"use strict";

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

// A click on a heading sorts by its column, a second reverses that, and a third restores the first order.
function makeSortable(table, rows, afterSorting) {
  const headings = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator(undefined, { numeric: true });
  headings.forEach((heading, column) => {
    const button = element("button", { type: "button", textContent: heading.textContent });
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const order = { null: "ascending", ascending: "descending" }[heading.getAttribute("aria-sort")];
      const sign = order === "ascending" ? 1 : -1;
      const compare = (first, second) => {
        const [one, other] = [first.cells[column], second.cells[column]];
        if (heading.classList.contains("label")) return sign * collator.compare(one.textContent, other.textContent);
        const blanks = ("value" in other.dataset) - ("value" in one.dataset);
        return blanks || sign * (one.dataset.value - other.dataset.value) || 0;
      };
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      if (order) heading.setAttribute("aria-sort", order);
      table.tBodies[0].append(...(order ? [...rows].sort(compare) : rows));
      afterSorting(Boolean(order));
    });
  });
}

// A long table starts with the rows that matter most. Returns what to call after it has been sorted.
function makeShort(sheet, table, rows) {
  const most = rows.filter((row) => !row.classList.contains("minor")).length;
  const box = element("input", { type: "search", placeholder: "Find by name or outcome", ariaLabel: "Find rows" });
  const button = element("button", { type: "button" });
  const count = element("span", { role: "status" });
  const tools = element("div", { className: "tools" });
  tools.append(box, button, count);
  sheet.querySelector(".scroll").before(tools);
  const labels = (row) => [...row.querySelectorAll(".label")].map((cell) => cell.textContent).join(" ");
  const names = new Map(rows.map((row) => [row, labels(row).toLowerCase()]));
  let all = false;
  let sorted = false;

  // A setting must match in full, so that "beds=1" does not find "beds=12".
  const has = (name, word) => (/=./.test(word) ? name.split(/[\s,]+/).includes(word) : name.includes(word));

  function update() {
    const words = box.value.toLowerCase().split(/[\s,]+/).filter(Boolean);
    let found = 0;
    let shown = 0;
    for (const row of table.tBodies[0].rows) {
      const matches = words.every((word) => has(names.get(row), word));
      const leads = sorted || words.length ? found < most : !row.classList.contains("minor");
      row.hidden = !(matches && (all || leads));
      found += matches;
      shown += !row.hidden;
    }
    sheet.classList.toggle("short", !all);
    button.textContent = all ? "Show fewer" : "Show all";
    count.textContent = `${shown.toLocaleString("en")} of ${found.toLocaleString("en")} rows are shown.`;
  }

  box.addEventListener("input", update);
  button.addEventListener("click", () => {
    all = !all;
    update();
  });
  update();
  return (isSorted) => {
    sorted = isSorted;
    update();
  };
}

for (const sheet of document.querySelectorAll(".sheet")) {
  const table = sheet.querySelector("table");
  const rows = [...table.tBodies[0].rows];
  sheet.classList.add("short");
  const afterSorting = sheet.querySelector(".minor") ? makeShort(sheet, table, rows) : () => {};
  makeSortable(table, rows, afterSorting);
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((one) => (one.open = true)));
