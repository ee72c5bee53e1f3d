// Sends dropped files one after another, each as the body of a PUT. The browser streams that from disk.
(() => {
  const waiting = [];
  const batch = { files: 0, bytes: 0, sentFiles: 0, sentBytes: 0, refusals: [] };

  function show(text, share) {
    const [status, bar] = ["upload-status", "upload-progress"].map((id) => document.getElementById(id));
    if (!status) return;
    status.textContent = text;
    bar.hidden = share === undefined;
    if (share !== undefined) bar.value = share;
  }

  function send({ file, address }) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest();
      request.open("PUT", address);
      request.responseType = "json";
      request.setRequestHeader("Content-Type", "application/octet-stream");
      const token = document.cookie.match(/(?:^|; )_csrf_token=([^;]*)/);
      if (token) request.setRequestHeader("X-CSRFToken", decodeURIComponent(token[1]));
      request.upload.onprogress = ({ loaded }) => {
        const share = (batch.sentBytes + loaded) / Math.max(batch.bytes, 1);
        show(`Sending ${file.name} (${batch.sentFiles + 1} of ${batch.files}): ${Math.floor(100 * share)}%`, share);
      };
      request.onloadend = () => {
        const cause = request.status ? `the server refused it (${request.status})` : "it could not be read or sent";
        resolve(request.status === 200 ? null : (request.response?.error?.message ?? `${file.name}: ${cause}.`));
      };
      request.send(file);
    });
  }

  async function work() {
    while (waiting.length) {
      const refusal = await send(waiting[0]);
      if (refusal) batch.refusals.push(refusal);
      batch.sentBytes += waiting.shift().file.size;
      batch.sentFiles += 1;
    }
    const arrived = batch.files - batch.refusals.length;
    show([`${arrived} ${arrived === 1 ? "file has" : "files have"} arrived.`, ...batch.refusals].join("\n"));
    Object.assign(batch, { files: 0, bytes: 0, sentFiles: 0, sentBytes: 0, refusals: [] });
    window.dash_clientside.set_props("redraw", { data: Date.now() });
  }

  function accept(zone, files) {
    const idle = waiting.length === 0;
    for (const file of files) {
      if (file.size > Number(zone.dataset.limit)) {
        batch.refusals.push(`${file.name}: is larger than the limit. Split it by period.`);
        batch.sentFiles += 1;
      } else {
        waiting.push({ file, address: `${zone.dataset.address}&name=${encodeURIComponent(file.name)}` });
        batch.bytes += file.size;
      }
      batch.files += 1;
    }
    if (idle && files.length) work();
  }

  document.addEventListener("click", (event) => {
    const zone = event.target.closest(".drop-zone");
    if (!zone) return;
    const chooser = Object.assign(document.createElement("input"), { type: "file", multiple: true });
    chooser.onchange = () => accept(zone, [...chooser.files]);
    chooser.click();
  });

  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      const zone = event.target.closest?.(".drop-zone");
      if (!zone) return;
      event.preventDefault();
      zone.toggleAttribute("data-over", type === "dragover");
      if (type === "drop") accept(zone, [...event.dataTransfer.files]);
    });
  }

  addEventListener("beforeunload", (event) => waiting.length && event.preventDefault());
})();
