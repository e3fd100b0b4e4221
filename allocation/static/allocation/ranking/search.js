// Searches and pages through the projects without leaving the page, so that the list beside them stays as it is.

const PAUSE = 200;

export function enableSearch(form, onResults) {
  const filters = form.querySelector(".filters");
  const results = form.querySelector("#results");
  const failure = form.querySelector("[data-search-failed]");
  let timer;
  let latest;

  async function load(page) {
    clearTimeout(timer);
    latest?.abort();
    latest = new AbortController();
    const query = new URLSearchParams(page === "1" ? {} : { page });
    for (const field of filters.querySelectorAll("input, select")) {
      if (field.type === "checkbox" ? field.checked : field.value) query.set(field.name, field.value);
    }
    try {
      const response = await fetch(`?${query}&results`, { signal: latest.signal, redirect: "manual" });
      if (!response.ok) throw new Error(response.statusText);
      results.innerHTML = await response.text();
    } catch (error) {
      if (error.name !== "AbortError") failure.hidden = false;
      return;
    }
    failure.hidden = true;
    history.replaceState(null, "", String(query) ? `?${query}` : location.pathname);
    form.querySelector("#found").textContent = results.querySelector("[data-found]").textContent.trim();
    onResults();
  }

  filters.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => load("1"), PAUSE);
  });
  form.addEventListener("click", async (event) => {
    const button = event.target.closest("button[name=page]");
    if (!button) return;
    event.preventDefault();
    const isPager = results.contains(button);
    await load(button.value);
    if (isPager) {
      results.focus({ preventScroll: true });
      filters.scrollIntoView();
    }
  });
  form.addEventListener("projects-gone", () => load(results.querySelector("[name=shown_page]").value));
}
