// A period summed up on a page that prints.

import { get } from "./api.js";
import { button, card, element, field, notice, row, select, table } from "./dom.js";
import { download } from "./download.js";
import { addDays, dayName, duration, hours, seconds, Zone } from "./time.js";
import { diaryStrip, legend } from "./wearer/diary.js";
import { episodeTable } from "./wearer/episodes.js";
import { checkedDay } from "./wearer/page.js";
import { count, links, OUTCOMES, originBadges, outcomeBadge, SEIZURE_TYPES } from "./words.js";

const DEFAULT_DAYS = 30;
const DAYS_IN_A_STRIP = 46;
const LIMITS =
  "Only seizures that a specialist confirmed are counted. A headband sees part of the scalp, and only while it is worn, " +
  "so a day without a recorded seizure is not a day free of seizures. Ictaphone is a research tool, not a medical device.";

function figure(name, value, detail) {
  return element(
    ".figure",
    element("span", name),
    element("strong", value),
    element("small", detail),
  );
}

function figures({ seizures, outcomes, episodes, days, usable_s, recorded_s }) {
  const periodS = seconds(days.at(-1).end) - seconds(days[0].start);
  const burden = seizures.burden_s_per_usable_day;
  // With nothing to see them in, "0 seizures" would be a claim.
  const blind = !usable_s && !seizures.count;
  const spread = `on ${count(seizures.days, "day")}; ${seizures.without_alarm} with no alarm`;
  const undecided = ["unreviewed", "unsure", "disputed"].filter((outcome) => outcomes[outcome]);
  return element(
    ".figures",
    figure(
      "Confirmed seizures",
      blind ? "–" : `${seizures.count}`,
      blind ? "no usable signal" : seizures.count > 0 && spread,
    ),
    figure(
      "Median duration",
      duration(seizures.median_s),
      seizures.longest_s > seizures.shortest_s &&
        `${duration(seizures.shortest_s)} to ${duration(seizures.longest_s)}`,
    ),
    figure(
      "Seizure burden",
      blind ? "–" : duration(seizures.total_s),
      burden != null && `${duration(burden)} per 24 usable h`,
    ),
    figure(
      "Usable signal",
      hours(usable_s),
      `${Math.round((100 * usable_s) / periodS)}% of the period; ${hours(recorded_s)} recorded`,
    ),
    figure(
      "Undecided episodes",
      `${undecided.reduce((sum, outcome) => sum + outcomes[outcome], 0)} of ${episodes.length}`,
      undecided.map((outcome) => `${outcomes[outcome]} ${outcome}`).join(", "),
    ),
  );
}

function timeOfDay({ by_hour }) {
  const most = Math.max(1, ...by_hour);
  const columns = by_hour.map((number, hour) =>
    element(
      "div",
      { title: `${count(number, "seizure")} from ${hour}:00` },
      element(
        ".column",
        number > 0 && `${number}`,
        element("i", { style: { height: `${(80 * number) / most}%` } }),
      ),
      element("small", hour % 3 ? "" : `${hour}`.padStart(2, "0")),
    ),
  );
  return element(".clock", columns);
}

function alarmTable({ alarms, rejected_per_usable_day }) {
  const rows = Object.keys(OUTCOMES)
    .filter((outcome) => alarms[outcome])
    .map((outcome) => row([outcomeBadge(outcome), `${alarms[outcome]}`]));
  const rejected = (alarms.artefact ?? 0) + (alarms["not-a-seizure"] ?? 0);
  const rate =
    rejected_per_usable_day == null
      ? ""
      : ` (${rejected_per_usable_day.toFixed(1)} per 24 usable h)`;
  return [
    element("p.summary", `${alarms.seizure ?? 0} confirmed, ${rejected} rejected${rate}`),
    rows.length > 0 && table(["Verdict", "Alarms"], rows),
  ];
}

function typeTable({ by_type }) {
  const rows = Object.entries(by_type).map(([type, number]) =>
    row([SEIZURE_TYPES[type] ?? type, `${number}`]),
  );
  return rows.length
    ? table(["ILAE type", "Seizures"], rows)
    : element("p.summary", "None confirmed");
}

function controls(id, period, days) {
  const dates = ["first", "last"].map((name) =>
    element("input", { type: "date", value: period[name], required: true }),
  );
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = `${links.report(id)}?first=${dates[0].value}&last=${dates[1].value}`;
  };
  const save = (label, file) => button(label, () => download(id, file, period));
  const recorded = days.filter((day) => day.recorded_s > 0);
  const dayMenu = select(
    "Download a day as BDF+",
    [["", "A day as BDF+"], ...recorded.map((day, at) => [at, dayName(day.date)])],
    "",
    (at) => {
      if (at) download(id, "recording.bdf", { start: recorded[at].start, end: recorded[at].end });
      dayMenu.value = "";
    },
  );
  return element(
    "form.controls",
    { onsubmit },
    field("From", dates[0]),
    field("To", dates[1]),
    element("button", { type: "submit" }, "Show"),
    element(
      ".tools",
      save("Episodes as CSV", "episodes.csv"),
      recorded.length > 0 && dayMenu,
      save("Reviews for personalize", "reviews.zip"),
      button("Print", () => print(), { class: "primary" }),
    ),
  );
}

export async function reportPage({ id, query, signal, session, showBar }) {
  const wearer = await get(`/wearers/${id}`, {}, signal);
  const last = checkedDay(query.get("last")) ?? wearer.latest_day;
  const period = { first: checkedDay(query.get("first")) ?? addDays(last, 1 - DEFAULT_DAYS), last };
  const report = await get(`/wearers/${id}/report`, period, signal);
  showBar([wearer.name, links.wearer(id)], ["Report"]);
  const zone = new Zone(wearer.time_zone);
  const perStrip = Math.ceil(report.days.length / Math.ceil(report.days.length / DAYS_IN_A_STRIP));
  const strips = [];
  for (let at = 0; at < report.days.length; at += perStrip)
    strips.push(diaryStrip(report.days.slice(at, at + perStrip)));
  return element(
    ".page.report",
    controls(id, period, report.days),
    element(
      ".heading",
      element("h1", `Home EEG report: ${wearer.name}`),
      originBadges(report.origins),
    ),
    element(
      "p.quiet",
      `${dayName(period.first)} to ${dayName(period.last)}, in ${wearer.time_zone} time. Made by ${session.user} on ${zone.moment(Date.now() / 1000, 5)}.`,
    ),
    figures(report),
    card("Episodes and usable hours by day", legend(), strips),
    element(
      ".thirds",
      card("Seizures by hour of onset", [], timeOfDay(report.seizures)),
      card("Seizure types", [], typeTable(report.seizures)),
      card("Alarms", [], alarmTable(report)),
    ),
    card(
      "Episodes",
      [],
      report.episodes.length
        ? episodeTable(report.episodes, zone)
        : notice(
            "No episodes in this period",
            "No alarm or tag has arrived, and no specialist has marked a seizure.",
          ),
    ),
    element("p.quiet", LIMITS),
  );
}
