import { dialog, element, toast } from "../dom.js";
import { links, SEIZURE_TYPES } from "../words.js";
import { VERDICT_KEYS } from "./verdict.js";

const HELP = [
  [["PgUp", "PgDn"], "A page back or on (also Shift with an arrow)"],
  [["←", "→"], "A second back or on"],
  [["[", "]"], "The previous or next event"],
  [["Home", "End"], "The episode's onset or end"],
  [["K", "J"], "The previous or next episode"],
  [["↑", "↓"], "Larger or smaller traces"],
  [["+", "−"], "Zoom in or out in time"],
  [["M"], "The next montage"],
  [["Space"], "Listen to the selection, or from this page on; stop"],
  [["O", "E"], "Put the onset or the end at the pointer"],
  [["S", "A", "N", "U"], "Seizure, artefact, not a seizure, unsure; then the next episode"],
  [["1 to 9"], "Seizure of that ILAE type; then the next episode"],
  [["Esc"], "Clear the selection, or leave the note"],
];

export function showHelp() {
  const rows = HELP.map(([keys, meaning]) => [
    element(
      "dt",
      keys.map((key) => element("kbd", key)),
    ),
    element("dd", meaning),
  ]);
  const marks =
    "Amber labels are the channels that drove the alarm. Grey is signal that the detector found unusable, and hatching is time that was not recorded.";
  dialog("Keys", element("dl.keys", rows), element("p.quiet", marks));
}

function placeBound(view, name) {
  if (view.pointer == null) return toast(`Point at the ${name} in the EEG, then press the key.`);
  view.adjust({ [name]: view.pointer });
  if (view.bounds[name] !== view.pointer) toast("The onset must come before the end.", "failed");
}

function episodeKeys(view, give) {
  const open = (id) => id && location.assign(links.episode(id));
  const types = Object.keys(SEIZURE_TYPES).slice(0, 9);
  return {
    k: () => open(view.episode.previous),
    j: () => open(view.episode.next),
    o: () => placeBound(view, "onset"),
    e: () => placeBound(view, "end"),
    ...Object.fromEntries(
      Object.entries(VERDICT_KEYS).map(([key, verdict]) => [key, () => give(verdict)]),
    ),
    ...Object.fromEntries(types.map((type, at) => [at + 1, () => give("seizure", type)])),
  };
}

export function bindKeys(view, sound, give) {
  const { controls, bounds } = view;
  const moves = {
    pageup: () => view.turn(-1),
    pagedown: () => view.turn(1),
    arrowleft: (event) => (event.shiftKey ? view.turn(-1) : view.go(view.start - 1)),
    arrowright: (event) => (event.shiftKey ? view.turn(1) : view.go(view.start + 1)),
    "[": () => view.jump(-1),
    "]": () => view.jump(1),
    home: () => bounds && view.goTo(view.bounds.onset),
    end: () => view.bounds?.end && view.goTo(view.bounds.end),
  };
  const looks = {
    arrowup: () => controls.step("sensitivity", -1),
    arrowdown: () => controls.step("sensitivity", 1),
    "+": () => controls.step("pageS", -1),
    "=": () => controls.step("pageS", -1),
    "-": () => controls.step("pageS", 1),
  };
  // A held key must not carry a verdict on to the next episode.
  const once = {
    m: () => controls.nextMontage(),
    " ": sound.toggle,
    "?": showHelp,
    escape: () => view.select(null),
    ...(view.episode && episodeKeys(view, give)),
  };

  function onKey(event) {
    const key = event.key.toLowerCase();
    const { target } = event;
    // AltGr, which many keyboards need for a bracket, counts as Ctrl and Alt.
    const modified = (event.ctrlKey || event.metaKey || event.altKey) && !"[]".includes(key);
    if (modified || event.metaKey || document.querySelector("dialog")) return;
    if (target.matches("select") && key.startsWith("page")) target.blur();
    else if (target.matches("input, textarea, select")) {
      if (key === "escape") target.blur();
      return;
    }
    if (key === " " && target.matches("button, summary")) return;
    const action = moves[key] ?? looks[key] ?? once[key];
    if (!action) return;
    event.preventDefault();
    if (key in moves) sound.stop();
    if (!(event.repeat && key in once)) action(event);
  }
  addEventListener("keydown", onKey, { signal: view.signal });
}
