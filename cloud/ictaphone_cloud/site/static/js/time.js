// A moment is a number of seconds since 1970. It is shown in the wearer's zone, never the browser's.

export const HOUR_S = 3600;
export const DAY_S = 86_400;

export const seconds = (text) => (text == null ? null : Date.parse(text) / 1000);
export const iso = (time) => new Date(Math.round(time * 1000)).toISOString();

const DATE = { weekday: "short", day: "numeric", month: "short", year: "numeric" };
const TICK_STEPS_S = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600,
];

export class Zone {
  constructor(name) {
    this.name = name;
    const format = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: name, ...options });
    this.offsets = format({ timeZoneName: "longOffset" });
    this.abbreviations = format({ timeZoneName: "short" });
  }

  offsetS(time) {
    const [, sign, hours, minutes] =
      /GMT([+−-])(\d+):(\d+)/.exec(this.offsets.format(time * 1000)) ?? [];
    return sign ? (sign === "+" ? 1 : -1) * (hours * HOUR_S + minutes * 60) : 0;
  }

  abbreviation(time) {
    return this.abbreviations.formatToParts(time * 1000).at(-1).value;
  }

  /** As 2026-03-29. */
  day(time) {
    return iso(time + this.offsetS(time)).slice(0, 10);
  }

  /** As 14:05:09, or with a `length` of 5 or 10 as 14:05 or 14:05:09.2. */
  clock(time, length = 8) {
    return iso(time + this.offsetS(time)).slice(11, 11 + length);
  }

  zonedClock(time, length) {
    return `${this.clock(time, length)} ${this.abbreviation(time)}`;
  }

  moment(time, length) {
    return `${dayName(this.day(time))}, ${this.zonedClock(time, length)}`;
  }

  /** At most `most` round times of the local clock, which may skip or repeat an hour. */
  ticks(start, end, most) {
    const step = TICK_STEPS_S.find((size) => (end - start) / size <= most) ?? DAY_S / 2;
    const stride = Math.min(step, 900);
    const ticks = [];
    for (let time = Math.ceil(start / stride) * stride; time <= end; time += stride) {
      if ((time + this.offsetS(time)) % step === 0) {
        ticks.push({ time, label: this.clock(time, step < 60 ? 8 : 5) });
      }
    }
    return ticks;
  }
}

export function dayName(day, options = DATE) {
  const name = new Date(day).toLocaleDateString("en-GB", { timeZone: "UTC", ...options });
  return name.replace(",", "");
}

export const addDays = (day, days) => iso(seconds(day) + days * DAY_S).slice(0, 10);

export function duration(lengthS) {
  if (lengthS == null) return "–";
  const whole = Math.round(lengthS);
  if (whole < 60) return `${whole} s`;
  if (whole < HOUR_S) return `${Math.floor(whole / 60)} min${whole % 60 ? ` ${whole % 60} s` : ""}`;
  const minutes = Math.round(whole / 60);
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

export function hours(lengthS) {
  if (lengthS > 0 && lengthS < HOUR_S) return `${Math.max(1, Math.round(lengthS / 60))} min`;
  return `${Number((lengthS / HOUR_S).toFixed(1))} h`;
}

export function ago(lengthS) {
  if (lengthS < 60) return "under a minute ago";
  if (lengthS < HOUR_S) return `${Math.floor(lengthS / 60)} min ago`;
  if (lengthS < 2 * DAY_S) return `${Math.floor(lengthS / HOUR_S)} h ago`;
  return `${Math.floor(lengthS / DAY_S)} days ago`;
}
