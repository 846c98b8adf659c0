// A run's channels, and their samples from the service.
import { get, runPath } from "../api.js";
import { COLOURS } from "../layers.js";

export const POINTS = 2000;

export function channelsOf(info) {
  return info.streams.flatMap((stream) => stream.channels.map((own) => ({
    ...own, gaps: stream.gaps, step: stream.rate ? 1 / stream.rate : (stream.end - stream.start) / Math.max(stream.samples - 1, 1) || 1,
    // In an uneven stream that mostly lacks a channel, that is its nature and no fault.
    sparse: !stream.rate && own.missing > stream.samples / 3,
  }))).map((own, n) => ({ ...own, colour: COLOURS[n % COLOURS.length] }));
}

export const endOf = (info) => Math.max(...info.streams.map((own) => own.end ?? 0)) || 1;

/** With a little to each side, so that the line reaches the edges. */
export const traceOf = (key, channel, [from, to]) =>
  get(runPath(key, "/trace"), { channel: channel.name, from: from - 1.5 * channel.step, to: to + 1.5 * channel.step, points: POINTS });

/** The sample that is nearest to a time, or null in a gap. */
export async function sampleAt(key, channel, time) {
  const found = await traceOf(key, channel, [time, time]), away = found.time.map((own) => Math.abs(own - time));
  return found.exact ? (found.max[away.indexOf(Math.min(...away))] ?? null) : null;
}
