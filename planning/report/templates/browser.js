// Airflow shows its plugins in a frame that can neither print nor open a map application.
// The page around that frame does both for it.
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

for (const link of document.querySelectorAll('a[href^="geo:"]')) {
  // Apple's devices do not know geo: addresses.
  if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) link.href = `maps://?daddr=${link.href.split("q=")[1]}`;
  link.addEventListener("click", (event) => {
    if (outerPage() === document) return;
    event.preventDefault();
    Object.assign(outerPage().createElement("a"), { href: link.href }).click();
  });
}
document.querySelector("[data-print]")?.addEventListener("click", printPage);
