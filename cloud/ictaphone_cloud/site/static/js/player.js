// Plays a sound in pieces, and says which moment of the EEG is being heard.

import { get, getBlob } from "./api.js";
import { complain, element } from "./dom.js";
import { iso, seconds } from "./time.js";

/** A piece is a function that fetches `{ blob, audioTimes, eegTimes }`, or null for a gap. */
export function sonifiedPiece(wearer, method, [start, end], recording) {
  return async (signal) => {
    const query = { method, start: iso(start), end: iso(end), recording };
    const sound = await get(`/wearers/${wearer}/sound`, query, signal);
    if (!sound) return null;
    const text = atob(sound.audio);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    return {
      blob: new Blob([bytes], { type: sound.media_type }),
      audioTimes: sound.audio_times_s,
      eegTimes: sound.eeg_times_s.map((offset) => seconds(sound.start) + offset),
    };
  };
}

export function clipPiece(episode, clip) {
  return async (signal) => ({
    blob: (await getBlob(`/episodes/${episode}/clips/${clip.id}`, {}, signal)).blob,
    audioTimes: [0, clip.duration_s],
    eegTimes: [seconds(clip.start), seconds(clip.start) + clip.duration_s],
  });
}

/** Cut a span into equal parts of at most `longestS`. */
export function parts(start, end, longestS) {
  const number = Math.ceil((end - start) / longestS);
  const edge = (at) => start + ((end - start) * at) / number;
  return Array.from({ length: number }, (_, at) => [edge(at), edge(at + 1)]);
}

function interpolate(value, from, to) {
  const after = from.findIndex((knot) => knot > value);
  if (after <= 0) return to.at(after);
  const part = (value - from[after - 1]) / (from[after] - from[after - 1]);
  return to[after - 1] + part * (to[after] - to[after - 1]);
}

export class Player {
  audio = element("audio");
  #run = null;

  /** `onState` is given "preparing" (with the part done), "playing" or "stopped". */
  constructor({ onTime, onState, signal }) {
    Object.assign(this, { onTime, onState });
    signal.addEventListener("abort", () => this.stop());
  }

  get active() {
    return this.#run !== null;
  }

  stop() {
    this.#run?.abort();
    this.#run = null;
    this.audio.pause();
    this.onTime(null);
    this.onState("stopped");
  }

  /** A digest plays faster than it can be made, so it is fetched `whole` before it starts. */
  async play(pieces, { from = -Infinity, whole = false } = {}) {
    this.stop();
    this.#run = new AbortController();
    const { signal } = this.#run;
    const fetched = [];
    const piece = (at) => (fetched[at] ??= pieces[at]?.(signal));
    try {
      for (let at = 0; at < (whole ? pieces.length : 1); at++) {
        this.onState("preparing", at / pieces.length);
        await piece(at);
      }
      let heard = false;
      for (let at = 0; at < pieces.length; at++) {
        const sound = await piece(at);
        fetched[at] = null;
        // A failure of the next piece is reported when its turn comes.
        piece(at + 1)?.catch(() => {});
        if (sound) await this.#playOne(sound, from, signal);
        heard ||= Boolean(sound);
      }
      if (!heard) throw new Error("No EEG was recorded in this span, so there is nothing to hear.");
    } catch (error) {
      complain(error);
    }
    if (!signal.aborted) this.stop();
  }

  async #playOne({ blob, audioTimes, eegTimes }, from, signal) {
    signal.throwIfAborted();
    const { audio } = this;
    URL.revokeObjectURL(audio.src);
    audio.src = URL.createObjectURL(blob);
    audio.currentTime = interpolate(from, eegTimes, audioTimes);
    await audio.play();
    signal.throwIfAborted();
    this.onState("playing");
    // Frames stop in a hidden tab, so they move the cursor but do not decide when a piece ends.
    let frame;
    const follow = () => {
      this.onTime(interpolate(audio.currentTime, audioTimes, eegTimes));
      frame = requestAnimationFrame(follow);
    };
    follow();
    await new Promise((resolve, reject) => {
      audio.onended = resolve;
      audio.onerror = () => reject(new Error("This browser could not play the sound."));
      signal.addEventListener("abort", () => reject(signal.reason));
    }).finally(() => cancelAnimationFrame(frame));
  }
}
