"use strict";
const relations = [...document.querySelectorAll("main .relation")];
const links = [...document.querySelectorAll("nav a")];
const targetOf = (link) => document.getElementById(link.hash.slice(1));
const findings = links.map(targetOf).filter(Boolean);
let chosen = null;

function choose(relation) {
  for (const element of document.querySelectorAll(".chosen, .used")) element.classList.remove("chosen", "used");
  chosen = relation;
  document.getElementById("key").hidden = Boolean(relation);
  if (!relation) return;
  const about = document.getElementById("about-" + relation.id);
  const link = links.find((each) => targetOf(each) === relation);
  for (const element of [relation, about, link]) element?.classList.add("chosen");
  for (const premise of [...about.querySelectorAll(".premises a")].map(targetOf).filter(Boolean)) {
    premise.classList.add("used");
    (premise.closest("mtr") ?? premise.closest("math, code"))?.classList.add("used");
  }
  link?.scrollIntoView({ block: "nearest" });
}

function goTo(relation) {
  if (!relation) return;
  choose(relation);
  relation.scrollIntoView({ block: "center", inline: "nearest" });
  relation.focus({ preventScroll: true });
}

function step(among, by) {
  const ordered = relations.filter((each) => each === chosen || among.includes(each));
  const place = chosen ? ordered.indexOf(chosen) + by : Math.min(by, 0);
  goTo(ordered.at(place % ordered.length));
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("aside a");
  const relation = event.target.closest("main .relation");
  if (link && targetOf(link)) {
    event.preventDefault();
    goTo(targetOf(link));
  } else if (relation) {
    choose(relation);
  }
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const focused = event.target.closest("main .relation");
  const open = focused && (() => choose(focused));
  const action = {
    n: () => step(findings, 1),
    p: () => step(findings, -1),
    j: () => step(relations, 1),
    k: () => step(relations, -1),
    Escape: () => choose(null),
    Enter: open,
    " ": open,
  }[event.key];
  if (action) {
    event.preventDefault();
    action();
  }
});

goTo(relations.find((relation) => "#" + relation.id === location.hash));
