// A month at a glance: each day's episodes above its hours of usable signal.

import { element } from "../dom.js";
import { dayName, HOUR_S, hours, seconds } from "../time.js";
import { count, OUTCOMES } from "../words.js";

const MOST_MARKS = 5;

export function diaryStrip(days, { chosen, link } = {}) {
  const columns = days.map((day, at) => {
    const outcomes = Object.keys(OUTCOMES).flatMap((outcome) =>
      Array(day.episodes[outcome] ?? 0).fill(outcome),
    );
    const marks = outcomes
      .slice(0, MOST_MARKS)
      .map((outcome) => element("i", { style: { background: OUTCOMES[outcome].colour } }));
    const height = (lengthS) => ({
      height: lengthS
        ? `max(2px, ${(100 * lengthS) / (seconds(day.end) - seconds(day.start))}%)`
        : 0,
    });
    const summary = `${dayName(day.date)}: ${count(outcomes.length, "episode")}, ${hours(day.usable_s)} usable of ${hours(day.recorded_s)} recorded`;
    const number = Number(day.date.slice(8));
    return element(
      link ? "a.day" : ".day",
      {
        href: link?.(day.date),
        title: summary,
        "aria-label": summary,
        "aria-current": day.date === chosen && "date",
      },
      element(".marks", marks, outcomes.length > MOST_MARKS && element("b", `${outcomes.length}`)),
      element(
        ".hours",
        element(".recorded", { style: height(day.recorded_s) }),
        element(".usable", { style: height(day.usable_s) }),
        day.usable_s > 0 &&
          element("small", day.usable_s < HOUR_S ? "<1" : `${Math.round(day.usable_s / HOUR_S)}`),
      ),
      element("span", `${number}`),
      element(
        "small",
        number === 1 || at === 0
          ? element("b", dayName(day.date, { month: "short" }))
          : dayName(day.date, { weekday: "narrow" }),
      ),
    );
  });
  const scale = element(".scale", element(".marks", "Episodes"), element(".hours", "Usable hours"));
  return element(".diary", scale, columns);
}

export function legend() {
  const key = (colour, label) =>
    element("span", element("i", { style: { background: colour } }), label);
  const shown = ["seizure", "unreviewed", "unsure", "disputed"].map((outcome) => OUTCOMES[outcome]);
  return element(
    ".legend",
    shown.map(({ colour, label }) => key(colour, label)),
    key(OUTCOMES.artefact.colour, "Rejected"),
  );
}
