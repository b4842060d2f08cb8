// Shows a choice without leaving the page. The server writes every figure; without this script the form still works.
const form = document.getElementById("choices");
let latest = 0;
// A new situation changes the options' own figures too.
let isFormStale = false;

async function show(changed) {
  const url = `${form.action}?${new URLSearchParams(new FormData(form))}`;
  isFormStale ||= changed.type !== "radio";
  const turn = ++latest;
  document.getElementById("answer").setAttribute("aria-busy", "true");
  const text = await fetch(url).then((answer) => (answer.ok ? answer.text() : null)).catch(() => null);
  if (turn !== latest) return;
  // Old figures must never stand beside a new choice, so a fault is shown as a page of its own.
  if (text === null) return location.assign(url);

  const page = new DOMParser().parseFromString(text, "text/html");
  const focused = document.activeElement.id;
  const parts = ["answer", "combinations", ...(isFormStale ? ["choices"] : [])];
  isFormStale = false;
  for (const id of parts) document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
  document.getElementById("answer").removeAttribute("aria-busy");
  if (focused) document.getElementById(focused)?.focus();
  history.replaceState(null, "", document.getElementById("share").href);
}

form.addEventListener("change", (event) => show(event.target));
