"use strict";
// Whatever comes from the lab enters the page as a text node or an attribute's value, and never as markup.

const byId = id => document.getElementById(id);

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
  return element;
}

const builder = namespace => (tag, attributes = {}, ...children) => {
  const element = set(document.createElementNS(namespace, tag), attributes);
  element.append(...children);
  return element;
};
const html = builder("http://www.w3.org/1999/xhtml"), svg = builder("http://www.w3.org/2000/svg");

// say leaves a text that is the same alone, so that it can be selected, and is not read out again.
function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// fill does the same for children that are made from data.
const filledFrom = new WeakMap();
function fill(element, data, make) {
  const text = JSON.stringify(data);
  if (filledFrom.get(element) !== text) element.replaceChildren(...make(data));
  filledFrom.set(element, text);
}

const percent = share => share > 0 && share < .005 ? "<1%" : `${Math.round(100 * share)}%`;
const figure = x => String(x >= 100 ? Math.round(x) : Number(x.toPrecision(3)));
const count = (n, thing) => `${n} ${thing}${n === 1 ? "" : "s"}`;

function clock(seconds) {
  const s = Math.floor(seconds), two = n => String(n).padStart(2, "0"), minutes = Math.floor(s / 60);
  return minutes < 60 ? `${minutes}:${two(s % 60)}` : `${Math.floor(minutes / 60)}:${two(minutes % 60)}:${two(s % 60)}`;
}

// roundUp returns the least of 1, 2, 5, 10, 20... that is not below x.
function roundUp(x) {
  const power = 10 ** Math.floor(Math.log10(x));
  return power * [1, 2, 5, 10].find(step => step * power >= x * (1 - 1e-9));
}

// state is all that the parts of the page draw from. chosen is {node}, {link} or empty.
const state = {view: null, detail: null, chosen: {}};
const linkKey = link => `${link.a}-${link.b}`;
const carries = link => Math.max(...link.delivery) > 0;
