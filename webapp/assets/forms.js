// The set-up's forms (pages/setup/forms.py). What is typed stays in the browser's storage until it is saved or discarded.
(() => {
  const CHECK_AFTER_MS = 350;
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

  function Field({ field, value, faults, onChange }) {
    const h = React.createElement;
    const id = React.useId();
    const marks = { id, "aria-invalid": faults.length > 0, "aria-describedby": `${id}-faults` };
    const typed = { ...marks, value, spellCheck: false, onChange: (event) => onChange(event.target.value) };
    const label = (...parts) => h("label", { htmlFor: id }, ...parts, field.label);
    const controls = {
      flag: () => [label(h("input", { ...marks, type: "checkbox", checked: !!value, onChange: (event) => onChange(event.target.checked ? "yes" : "") }))],
      lines: () => [label(), h("textarea", { ...typed, rows: 26 })],
      text: () => [
        label(),
        h("input", { ...typed, type: "text", placeholder: field.hint, autoComplete: "off", list: field.options.length ? `${id}-options` : undefined }),
        h("datalist", { id: `${id}-options` }, field.options.map((option) => h("option", { value: option, key: option }))),
      ],
    };
    const said = h("div", { id: `${id}-faults` }, faults.map(({ text }) => h("p", { className: "fault", key: text }, text)));
    return h("div", { className: `field ${field.kind}` }, ...(controls[field.kind] ?? controls.text)(), said);
  }

  // A draft has, for each field that was touched, its `value` and the `base` that it had before.
  function useDraft(key) {
    const [draft, setDraft] = React.useState(() => JSON.parse(localStorage.getItem(key)) ?? {});
    const keep = (next) => {
      setDraft(next);
      if (Object.keys(next).length) localStorage.setItem(key, JSON.stringify(next));
      else localStorage.removeItem(key);
    };
    return [draft, keep];
  }

  function DraftedForm({ target, fields, saved, presets, draftKey, button, faults, stored, setProps }) {
    const h = React.createElement;
    const [draft, keep] = useDraft(draftKey);
    const [tried, setTried] = React.useState(false);
    const wasEdited = React.useRef(false);
    const edited = fields.some((field) => field.id in draft);
    const part = (name) => Object.fromEntries(fields.map((field) => [field.id, draft[field.id]?.[name] ?? saved[field.id]]));
    const typed = () => ({ target, values: part("value"), base: part("base"), draftKey, at: Date.now() });

    function change(values) {
      const changed = Object.entries(values).map(([key, value]) => [key, { value, base: draft[key]?.base ?? saved[key] }]);
      keep(Object.fromEntries(Object.entries({ ...draft, ...Object.fromEntries(changed) }).filter(([, at]) => !same(at.value, at.base))));
    }

    function save() {
      setTried(true);
      window.dash_clientside.set_props("action-save-form", { data: typed() });
    }

    React.useEffect(() => {
      if (!edited && !wasEdited.current && !tried) return;
      wasEdited.current = edited;
      const timer = setTimeout(() => setProps({ typed: typed() }), CHECK_AFTER_MS);
      return () => clearTimeout(timer);
    }, [draft, saved]);

    React.useEffect(() => {
      if (stored?.draftKey !== draftKey) return;
      const later = Object.entries(draft).filter(([key, { value }]) => !same(value, stored.values[key]));
      keep(Object.fromEntries(later.map(([key, { value }]) => [key, { value, base: stored.values[key] }])));
      wasEdited.current = false;
      setTried(false);
    }, [stored?.at]);

    const due = (faults ?? []).filter((fault) => tried || !fault.missing);
    const visible = fields.filter((field) => !field.hidden);
    const elsewhere = due.filter((fault) => !visible.some((field) => field.id === fault.field));
    const where = ({ field, row }) => [fields.find((other) => other.id === field)?.label, row !== null && `row ${row + 1}`].filter(Boolean).join(", ");
    const standing = tried && due.length ? "Not saved. Mend what is marked." : edited ? "Not saved yet. Your edits are kept in this browser." : "";
    const press = (text, onClick, className) => h("button", { type: "button", key: text, onClick, className }, text);
    const control = (field) => {
      const props = { key: field.id, field, faults: due.filter((fault) => fault.field === field.id), onChange: (value) => change({ [field.id]: value }) };
      const value = draft[field.id]?.value ?? saved[field.id];
      return field.kind === "sheet" ? h(window.mudline_components.Sheet, { ...props, rows: value }) : h(Field, { ...props, value });
    };
    const offered = presets.filter(({ values }) => visible.some((field) => field.id in values));
    return h("div", { className: "fields" },
      offered.length > 0 && h("div", { className: "form-row" }, offered.map(({ label, values }) => press(label, () => change(values)))),
      visible.map(control),
      visible.some((field) => field.kind === "sheet") && h("p", { className: "muted form-row" },
        "Paste from a spreadsheet, with or without these headings. Drag or Shift-click over cells to fill them at once."),
      elsewhere.map((fault) => h("div", { className: "banner bad", key: where(fault) + fault.text }, [where(fault), fault.text].filter(Boolean).join(": "))),
      h("div", { className: "form-row" },
        press(button, save, "primary"),
        edited && press("Discard edits", () => (keep({}), setTried(false))),
        h("span", { className: tried && due.length ? "fault" : "muted", role: "status" }, standing)));
  }

  const Form = (props) => React.createElement(DraftedForm, { ...props, key: props.draftKey });
  window.mudline_components = { ...window.mudline_components, Form };
})();
