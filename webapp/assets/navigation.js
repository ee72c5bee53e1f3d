// The URL is the page's state: links, controls and clicks on figures change it, and the server draws what it names.
(() => {
  let sought = "";

  function go(href) {
    const destination = new URL(href, location.href);
    if (destination.origin !== location.origin || destination.href === location.href) return;
    const tabOf = (url) => url.pathname + new URLSearchParams(url.search).get("tab");
    const elsewhere = tabOf(destination) !== tabOf(location);
    sought = destination.hash.slice(1);
    history.pushState({}, "", destination);
    dispatchEvent(new PopStateEvent("popstate"));
    if (elsewhere) scrollTo(0, 0);
  }

  function setParameters(changes) {
    // What was chosen in one farm means nothing in another.
    const url = new URL("farm" in changes ? location.pathname.replace(/^\/turbine$/, "/") : "", location.href);
    for (const [name, value] of Object.entries(changes)) {
      url.searchParams.delete(name);
      for (const item of [value ?? ""].flat()) if (item !== "") url.searchParams.append(name, item);
    }
    go(url);
  }

  function followControls(values, shown, ids) {
    const changed = ids
      .map((id, index) => [id.parameter.split("/")[0], values[index] ?? null, JSON.parse(shown[index])])
      .filter(([, value, before]) => JSON.stringify(value) !== JSON.stringify(before));
    if (changed.length) setParameters(Object.fromEntries(changed));
  }

  // A link that was followed by keyboard may be gone once the page is drawn. The focus then goes to the content.
  function keepFocus(link) {
    const watcher = new MutationObserver(() => {
      if (link.isConnected && document.activeElement === link) return;
      watcher.disconnect();
      if (document.activeElement === document.body) document.getElementById("content").focus({ preventScroll: true });
    });
    watcher.observe(document.getElementById("page"), { childList: true, subtree: true });
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a.in-app");
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      go(link.href);
      if (event.detail === 0) keepFocus(link);
    }
    const button = event.target.closest("[data-action]");
    if (button && (!button.dataset.confirm || confirm(button.dataset.confirm))) {
      const click = { target: button.dataset.target, at: Date.now() };
      window.dash_clientside.set_props(`action-${button.dataset.action}`, { data: click });
    }
  });

  function followPoint({ points }) {
    const href = points[0].customdata?.[0];
    if (typeof href === "string" && href.startsWith("/")) go(href);
  }

  // A figure whose layout has `meta.zoomsByUrl` is drawn anew for the span that was zoomed to.
  function followZoom(change) {
    const [start, end] = [0, 1].map((side) => change[`xaxis.range[${side}]`]?.replace?.(" ", "T").slice(0, 23));
    if (start && end) setParameters({ start, end });
  }

  document.addEventListener("pointerover", (event) => {
    const plot = event.target.closest?.(".js-plotly-plot");
    plot?.removeListener?.("plotly_click", followPoint);
    plot?.on?.("plotly_click", followPoint);
    plot?.removeListener?.("plotly_relayout", followZoom);
    if (plot?.layout?.meta?.zoomsByUrl) plot.on("plotly_relayout", followZoom);
  });

  // A link may name a part of the page, which exists only once that is drawn.
  function showTitle(drawn) {
    document.title = drawn.title;
    const part = sought;
    sought = "";
    if (part) setTimeout(() => document.getElementById(part)?.scrollIntoView(), 300);
  }

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.mudline = {
    setParameters,
    followControls,
    followDestination: (destination) => go(destination.href),
    showTitle,
  };
})();
