// Dragging by a row's grip, with a mouse, a pen or a finger. Rows only slide; the list changes when one is dropped.

const EDGE = 90;
const SCROLL_STEP = 10;

export function enableDragging(list, onDrop) {
  list.addEventListener("pointerdown", (event) => {
    const grip = event.target.closest("[data-grip]");
    if (!grip || event.button !== 0) return;
    event.preventDefault();
    grip.setPointerCapture(event.pointerId);
    drag(list, grip, event.clientY, onDrop);
  });
}

function drag(list, grip, startY, onDrop) {
  const row = grip.closest("li");
  const rows = [...list.children];
  const from = rows.indexOf(row);
  const top = () => list.getBoundingClientRect().top;
  const middles = rows.map((other) => other.getBoundingClientRect().top + other.offsetHeight / 2 - top());
  const start = startY - top();
  const listening = new AbortController();
  let pointerY = startY;
  let to = from;

  function slide() {
    const here = pointerY - top();
    const shift = Math.min(Math.max(here - start, -middles[from]), list.offsetHeight - middles[from]);
    to = middles.filter((middle, at) => at !== from && middle < middles[from] + shift).length;
    rows.forEach((other, at) => {
      const way = at > from && at <= to ? -1 : at < from && at >= to ? 1 : 0;
      other.style.transform = `translateY(${at === from ? shift : way * row.offsetHeight}px)`;
    });
  }

  function scrollNearEdge() {
    if (listening.signal.aborted) return;
    const way = pointerY < Math.min(EDGE, startY) ? -1 : pointerY > Math.max(innerHeight - EDGE, startY) ? 1 : 0;
    if (way) {
      const pane = list.parentElement;
      (getComputedStyle(pane).overflowY === "auto" ? pane : window).scrollBy(0, way * SCROLL_STEP);
      slide();
    }
    requestAnimationFrame(scrollNearEdge);
  }

  function end(isDropped) {
    listening.abort();
    row.classList.remove("dragged");
    for (const other of rows) other.style.transform = "";
    if (isDropped && to !== from) onDrop(row, to);
  }

  const options = { signal: listening.signal };
  row.classList.add("dragged");
  grip.addEventListener("pointermove", (event) => { pointerY = event.clientY; slide(); }, options);
  grip.addEventListener("pointerup", () => end(true), options);
  grip.addEventListener("pointercancel", () => end(false), options);
  document.addEventListener("keydown", (event) => event.key === "Escape" && end(false), options);
  scrollNearEdge();
}
