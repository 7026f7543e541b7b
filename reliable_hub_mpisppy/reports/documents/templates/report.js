"use strict";
const networks = [...document.querySelectorAll(".network")];

function show(network, state) {
  for (const part of network.querySelectorAll("[data-state]")) {
    part.toggleAttribute("hidden", part.dataset.state !== state);
  }
  const down = network.querySelector(`.panel [data-state="${state}"]`).dataset.down.split(" ");
  for (const control of network.querySelectorAll("[data-show]")) {
    const {node, show} = control.dataset;
    control.setAttribute("aria-pressed", node ? down.includes(node) : show === state);
  }
}

// The other network shows the same outage if it has it, and else none.
function showInAll(network, state) {
  const {title} = network.querySelector(`.panel [data-state="${state}"]`).dataset;
  for (const one of networks) {
    const same = [...one.querySelectorAll(".panel [data-state]")].find(part => part.dataset.title === title);
    show(one, one === network ? state : same ? same.dataset.state : "0");
  }
}

for (const network of networks) {
  for (const control of network.querySelectorAll("[data-show]")) {
    const toggle = () =>
      showInAll(network, control.getAttribute("aria-pressed") === "true" ? "0" : control.dataset.show);
    control.addEventListener("click", toggle);
    if (control.dataset.node) {
      control.addEventListener("keydown", (event) => {
        if (event.key === "Enter" || event.key === " ") {
          event.preventDefault();
          toggle();
        }
      });
    }
  }
}

const switches = [...document.querySelectorAll("[data-network]")];
for (const chosen of switches) {
  chosen.addEventListener("click", () => {
    for (const one of switches) {
      one.setAttribute("aria-pressed", one === chosen);
      networks[one.dataset.network].hidden = one !== chosen;
    }
  });
}
