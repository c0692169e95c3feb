// Each stop of the slider has a sentence, and the number of the template that shows its plan.
const slider = document.getElementById("slider");
const stops = JSON.parse(slider.dataset.stops);
const plan = document.getElementById("plan");
let shown = null;

function show() {
  const [sentence, number] = stops[Math.round((slider.value - slider.min) / slider.step)];
  document.getElementById("promise").textContent = sentence;
  slider.setAttribute("aria-valuetext", sentence);
  if (number !== shown) {
    plan.replaceChildren(document.getElementById(`plan-${number}`).content.cloneNode(true));
    shown = number;
  }
}

slider.addEventListener("input", show);
slider.disabled = false;
show();
