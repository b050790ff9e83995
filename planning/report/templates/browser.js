// Airflow shows its plugins in a frame that cannot print, open a map application or, before
// Airflow 3.3.2, download. The page around that frame does these for it.
function outerPage() {
  try {
    return top.document;
  } catch {
    return document;
  }
}

function printPage() {
  const outer = outerPage();
  if (outer === document) return print();
  outer.querySelector("#vendplan-print")?.remove();
  const copy = Object.assign(outer.createElement("iframe"), { id: "vendplan-print", src: location.href });
  copy.style.cssText = "position:fixed;width:0;height:0;border:0";
  copy.addEventListener("load", () => {
    copy.contentWindow.showAsIn?.(document);
    copy.contentWindow.print();
  });
  outer.body.append(copy);
}

function followOutside(href, download) {
  Object.assign(outerPage().createElement("a"), { href }, download && { download }).click();
}

addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="geo:"], a[href^="maps:"], a[download], a[href$="?download=1"]');
  if (!link || outerPage() === document) return;
  event.preventDefault();
  followOutside(link.href, link.download);
});

// Apple's devices do not know geo: addresses.
if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) {
  for (const link of document.querySelectorAll('a[href^="geo:"]')) link.href = `maps://?daddr=${link.href.split("q=")[1]}`;
}
document.querySelector("[data-print]")?.addEventListener("click", printPage);
