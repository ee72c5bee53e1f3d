// A table that behaves like a spreadsheet's: a range can be selected, filled, cleared, copied and pasted into.
(() => {
  const words = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim();
  const isBlank = (row) => !Object.values(row).some((text) => text);

  // For each pasted column, the sheet's column that its heading names. Null unless the line is one of headings.
  function headed(line, columns) {
    const namesOf = ({ label, id }) => [label, label.replace(/\(.*/, ""), id, id.replace(/^fatigue\/|\/0$/g, "")].map(words);
    const found = line.map((text) => columns.find((column) => namesOf(column).includes(words(text))));
    return found.filter(Boolean).length >= Math.min(2, line.length) ? found : null;
  }

  // Gives the rows after a paste, and what of it found no place.
  function pasted(rows, columns, fixed, range, text) {
    let lines = text.replace(/[\r\n]+$/, "").split(/\r\n?|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    const headings = lines.length > 1 && headed(lines[0], columns);
    const unplaced = new Set(headings ? lines[0].filter((name, at) => name && !headings[at]) : []);
    if (headings) lines = lines.slice(1);
    else if (lines.length === 1) lines = Array(range.bottom - range.top + 1).fill(lines[0]);
    if (!headings && lines.every((line) => line.length === 1)) lines = lines.map(([cell]) => Array(range.right - range.left + 1).fill(cell));
    const open = columns.slice(range.left).filter((column) => column.id === "name" || column.kind !== "shown");
    const targets = headings || open;
    const nameAt = targets.findIndex((column) => column?.id === "name");
    const next = rows.map((row) => ({ ...row }));
    lines.forEach((line, offset) => {
      // A named row goes to the row of that name, in whatever order they come.
      let at = nameAt < 0 ? range.top + offset : next.findIndex((row) => row.name === line[nameAt]);
      if (fixed && !next[at]) return void unplaced.add(line[Math.max(nameAt, 0)]);
      if (at < 0) at = next.length;
      while (next.length <= at) next.push({});
      line.forEach((cell, index) => {
        if (targets[index] && targets[index].kind !== "shown") next[at][targets[index].id] = cell;
        else if (!headings && !targets[index] && cell) unplaced.add(cell);
      });
    });
    return [next, [...unplaced]];
  }

  function Sheet({ field, rows, faults, onChange }) {
    const h = React.createElement;
    const id = React.useId();
    const frame = React.useRef();
    const [[anchor, corner], select] = React.useState([null, null]);
    const [unplaced, setUnplaced] = React.useState([]);
    const names = field.names ? [{ id: "name", label: field.names, kind: field.fixed ? "shown" : "text", options: [] }] : [];
    const columns = [...names, ...field.columns];
    const shown = field.fixed || (rows.length && isBlank(rows.at(-1))) ? rows : [...rows, {}];
    const rangeOf = (a, b) => ({ top: Math.min(a[0], b[0]), bottom: Math.max(a[0], b[0]), left: Math.min(a[1], b[1]), right: Math.max(a[1], b[1]) });
    const range = anchor && rangeOf(anchor, corner);
    const several = range && (range.top < range.bottom || range.left < range.right);
    const within = (r, c) => several && r >= range.top && r <= range.bottom && c >= range.left && c <= range.right;

    function type(r, c, text) {
      const takes = (i, j) => columns[j].kind !== "shown" && ((i === r && j === c) || (within(r, c) && within(i, j)));
      const cells = (i) => Object.fromEntries(columns.filter((_, j) => takes(i, j)).map((column) => [column.id, text]));
      onChange(shown.map((row, i) => ({ ...row, ...cells(i) })));
    }

    function onKeyDown(event, r, c) {
      const step = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[event.key];
      if (event.key === "Delete" && several) type(r, c, "");
      else if (!step || event.altKey) return;
      else if (event.shiftKey && range) select([anchor, [Math.min(Math.max(corner[0] + step, 0), shown.length - 1), corner[1]]]);
      else frame.current.querySelector(`[data-cell="${r + step},${c}"]`)?.focus();
      event.preventDefault();
    }

    function onPaste(event, r, c) {
      const text = event.clipboardData.getData("text/plain");
      if (!several && !/[\t\n\r]/.test(text)) return;
      event.preventDefault();
      const [next, left] = pasted(rows, columns, field.fixed, several ? range : rangeOf([r, c], [r, c]), text);
      setUnplaced(left);
      onChange(next);
    }

    function onCopy(event) {
      if (!several) return;
      const line = (row) => columns.slice(range.left, range.right + 1).map((column) => row[column.id] ?? "").join("\t");
      event.clipboardData.setData("text/plain", shown.slice(range.top, range.bottom + 1).map(line).join("\n"));
      event.preventDefault();
    }

    function onMouseDown(event, r, c) {
      if (!event.shiftKey || !anchor) return select([[r, c], [r, c]]);
      event.preventDefault();
      extend(r, c);
    }

    function extend(r, c) {
      select([anchor, [r, c]]);
      frame.current.querySelector(`[data-cell="${anchor}"]`)?.select();
    }

    function cell(row, r, column, c) {
      const text = row[column.id] ?? "";
      const invalid = faults.some((fault) => fault.row === r && fault.column === column.id);
      const listed = Array.isArray(column.options) ? column.options.length && `${id}-${c}` : `${id}-${c}-${row.quantity}`;
      const letters = Math.min(Math.max(text.length, column.hint?.length ?? 0, 4), 26) + (listed ? 5 : 3);
      const needed = !text && column.needed_by?.includes(row.quantity) && "needed";
      return h("td", { key: column.id }, h("input", {
        type: "text", value: text, list: listed || undefined, readOnly: column.kind === "shown", autoComplete: "off", spellCheck: false,
        placeholder: isBlank(row) ? "" : column.hint, style: { minWidth: `${0.9 * letters}ch` },
        className: [column.kind, needed, within(r, c) && "selected"].filter(Boolean).join(" "),
        "data-cell": `${r},${c}`, "aria-invalid": invalid, "aria-describedby": invalid ? `${id}-faults-${r}` : undefined,
        "aria-label": `${column.label}, ${(column.id !== "name" && row.name) || `row ${r + 1}`}`,
        onChange: (event) => type(r, c, event.target.value),
        onFocus: (event) => String(anchor) === `${r},${c}` || (select([[r, c], [r, c]]), event.target.select()),
        onMouseDown: (event) => onMouseDown(event, r, c),
        onMouseEnter: (event) => event.buttons === 1 && anchor && extend(r, c),
        onKeyDown: (event) => onKeyDown(event, r, c),
        onPaste: (event) => onPaste(event, r, c),
        onCopy,
      }));
    }

    function line(row, r) {
      const label = (fault) => columns.find((column) => column.id === fault.column)?.label;
      const own = faults.filter((fault) => fault.row === r).map((fault) => [label(fault), fault.text].filter(Boolean).join(": "));
      const remove = !field.fixed && r < rows.length &&
        h("button", { type: "button", "aria-label": `Remove ${row.name || `row ${r + 1}`}`, onClick: () => onChange(rows.filter((_, i) => i !== r)) }, "×");
      return h(React.Fragment, { key: r },
        h("tr", null, columns.map((column, c) => cell(row, r, column, c)), !field.fixed && h("td", { className: "remove" }, remove)),
        own.length > 0 && h("tr", { className: "faults" }, h("td", { colSpan: columns.length }, h("p", { className: "fault", id: `${id}-faults-${r}` }, own.join(" ")))));
    }

    const list = (name, options) => h("datalist", { id: name, key: name }, options.map((value) => h("option", { value, key: value })));
    const lists = columns.flatMap(({ options }, c) =>
      Array.isArray(options) ? [list(`${id}-${c}`, options)] : Object.entries(options).map(([by, some]) => list(`${id}-${c}-${by}`, some)));
    const leave = (event) => frame.current.contains(event.relatedTarget) || select([null, null]);
    return h("div", { className: "sheet", role: "group", "aria-label": field.label },
      h("h3", null, field.label),
      field.note && h("p", { className: "muted" }, field.note),
      h("div", { className: "sheet-frame", ref: frame, onBlur: leave }, h("table", null,
        h("thead", null, h("tr", null, columns.map((column) => h("th", { key: column.id, scope: "col", className: column.kind }, column.label)))),
        h("tbody", null, shown.map(line)))),
      faults.filter((fault) => fault.row === null).map(({ text }) => h("p", { className: "fault", key: text }, text)),
      unplaced.length > 0 && h("p", { className: "fault", role: "status" }, `The paste had no place for: ${unplaced.slice(0, 8).join(", ")}.`),
      lists);
  }

  window.mudline_components = { ...window.mudline_components, Sheet };
})();
