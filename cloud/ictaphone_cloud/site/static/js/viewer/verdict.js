// The side panel's parts that record a judgement: of this episode, or of a seizure that was missed.

import { post } from "../api.js";
import { button, complain, element, field, fill, select, toast } from "../dom.js";
import { duration, iso, seconds } from "../time.js";
import { links, OUTCOMES, outcomeBadge, SEIZURE_TYPES } from "../words.js";

export const VERDICT_KEYS = { s: "seizure", a: "artefact", n: "not-a-seizure", u: "unsure" };

function typeMenu(value) {
  const options = Object.entries(SEIZURE_TYPES).map(([type, label], at) => [
    type,
    at < 9 ? `${at + 1} · ${label}` : label,
  ]);
  return select("ILAE type", options, value ?? "unclassified");
}

const noteBox = () => element("textarea", { rows: 2, maxlength: 2000 });

const DOUBLE_PRESS_MS = 500;
// Notes that are not saved yet outlast a look at another episode, and a new login.
const drafts = new Map();
let lastSaved = 0;

export function verdictPanel(view, user) {
  const type = typeMenu(view.episode.seizure_type);
  const note = noteBox();
  const draft = `${user} ${view.episode.id}`;
  note.value = drafts.get(draft) ?? "";
  note.addEventListener("input", () => drafts.set(draft, note.value));
  let saving = false;

  async function give(verdict, seizureType = type.value) {
    // A second press must land neither on this episode nor, unseen, on the next.
    if (saving || Date.now() - lastSaved < DOUBLE_PRESS_MS) return;
    if (!view.page) return toast("A verdict can be given once the EEG is shown.", "failed");
    saving = true;
    const { episode, bounds } = view;
    try {
      await post(`/episodes/${episode.id}/reviews`, {
        verdict,
        seizure_type: verdict === "seizure" ? seizureType : null,
        onset: iso(bounds.onset),
        end: bounds.end && iso(bounds.end),
        note: note.value,
      });
    } catch (error) {
      saving = false;
      complain(new Error(`The verdict was not saved. ${error.message}`));
      return;
    }
    lastSaved = Date.now();
    drafts.delete(draft);
    // A first reader goes on to what nobody has read, and a second reader to the next in time.
    const next =
      episode.next_unreviewed ?? (episode.outcome === "unreviewed" ? null : episode.next);
    const back = element("a", { href: links.episode(episode.id) }, "Go back");
    const saved = `Saved as ${OUTCOMES[verdict].label.toLowerCase()}: ${view.zone.moment(bounds.onset, 5)}.`;
    toast([saved, next ? " " : " That was the last one. ", back]);
    if (view.signal.aborted) return;
    location.hash = next
      ? links.episode(next)
      : links.wearer(view.wearer.id, view.zone.day(bounds.onset));
  }

  const buttons = Object.entries(VERDICT_KEYS).map(([key, verdict]) =>
    button(
      [OUTCOMES[verdict].label, element("kbd", { "aria-hidden": "true" }, key.toUpperCase())],
      () => give(verdict),
      { class: verdict },
    ),
  );
  const panel = element(
    "section",
    element("h2", "Verdict"),
    field("ILAE type, if a seizure", type),
    field("Note", note),
    element(".verdicts", buttons),
  );
  return { panel, give };
}

export function reviewsPanel(view) {
  const panel = element("section");
  view.on(["episode"], () => {
    const { reviews } = view.episode;
    const items = reviews.toReversed().map((review) => {
      const [onset, end] = [seconds(review.onset), seconds(review.end)];
      const length = end ? `, ${duration(end - onset)}` : "";
      return element(
        review.superseded ? "li.superseded" : "li",
        element(
          "div",
          outcomeBadge(review.verdict),
          element("strong", review.author),
          review.superseded && element("small", "since revised"),
        ),
        review.seizure_type &&
          element("div", SEIZURE_TYPES[review.seizure_type] ?? review.seizure_type),
        review.note && element("blockquote", review.note),
        element(
          "small",
          `From ${view.zone.zonedClock(onset)}${length}. Given ${view.zone.moment(seconds(review.time), 5)}.`,
        ),
      );
    });
    panel.hidden = !items.length;
    fill(panel, element("h2", "Reviews"), element("ul.reviews", items));
  });
  return panel;
}

/** What can be done with a span that was dragged out on the EEG. */
export function selectionPanel(view) {
  const span = element("p");
  const type = typeMenu();
  const note = noteBox();
  const mark = button("Save as a seizure", async () => {
    const [onset, end] = view.selection.map(iso);
    mark.disabled = true;
    try {
      const seizure = { onset, end, seizure_type: type.value, note: note.value };
      const episode = await post(`/wearers/${view.wearer.id}/episodes`, seizure);
      toast("The seizure was saved. Its onset and end can still be moved.");
      location.hash = links.episode(episode.id);
    } catch (error) {
      complain(error);
      mark.disabled = false;
    }
  });
  const use = () => {
    view.adjust({ onset: view.selection[0], end: view.selection[1] });
    view.select(null);
  };
  const panel = element(
    "section.selection",
    element("h2", "Selection"),
    span,
    view.episode && element(".ways", button("Use as onset and end", use)),
    element(
      "details",
      { open: !view.episode },
      element("summary", "Mark a missed seizure"),
      field("ILAE type", type),
      field("Note", note),
      mark,
    ),
  );
  view.on(["selection"], () => {
    panel.hidden = !view.selection;
    if (!view.selection) return;
    const [start, end] = view.selection;
    span.textContent = `${(end - start).toFixed(2)} s from ${view.zone.zonedClock(start, 10)}`;
  });
  return panel;
}
