// The sample follows the form, a moment after the last change.
const form = document.querySelector(".designing form");
const frame = document.querySelector(".designing iframe");
let timer;

function showSample() {
  form.action = frame.dataset.source;
  form.target = frame.name;
  form.submit();
  form.removeAttribute("action");
  form.removeAttribute("target");
}

form.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(showSample, 900);
});
form.addEventListener("submit", () => clearTimeout(timer));
showSample();
