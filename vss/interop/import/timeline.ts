// Merges all logs into one order. Each log's own sequence comes first, then what one action needs of another log
// (a pin needs its version), and only then the clock.
import { serialOf } from "../sourcesafe/index.js";
import { type Beat, beatsOf, labelsProject, pairMoves, targetOf } from "./beats.js";
import { Heap } from "./heap.js";
import { originOf, type SourceName, type Survey } from "./survey.js";

/** The beats of one action, in the order in which they take effect. */
export type Step = Beat[];

interface Lane {
  beats: Beat[];
  next: number;
  /** Some project's log has the record that brought the item in, and its first beat goes with that. */
  isHeld: boolean;
  /** Beats of other logs that wait for this one to move on. */
  waiting: Beat[];
}

/** Within one second, structure comes before content, and a label takes in all of it, as in SourceSafe. */
function rankOf(beat: Beat): number {
  return labelsProject(beat) ? 2 : beat.item.kind === "file" ? 1 : 0;
}

function compareBeats(a: Beat, b: Beat): number {
  return a.due - b.due || rankOf(a) - rankOf(b) || serialOf(a.item.physical) - serialOf(b.item.physical);
}

function introduces({ entry }: Beat): boolean {
  return entry?.action.type === "add" || entry?.action.type === "branch";
}

function pinOf({ entry }: Beat): number {
  if (entry?.action.type === "pin") return entry.action.version;
  return (entry?.action.type === "share" && entry.action.pinnedVersion) || 0;
}

class Timeline {
  private readonly lanes = new Map<SourceName | undefined, Lane>();
  private readonly ready = new Heap(compareBeats);
  private readonly otherHalf: Map<Beat, Beat>;

  constructor(private readonly survey: Survey) {
    for (const item of survey.items.values())
      this.lanes.set(item.physical, { beats: beatsOf(survey, item), next: 0, isHeld: false, waiting: [] });
    const all = [...this.lanes.values()].flatMap(({ beats }) => beats);
    this.otherHalf = pairMoves(all);
    for (const beat of all.filter(introduces)) {
      const lane = this.lanes.get(targetOf(beat)?.physical);
      if (lane) lane.isHeld = true;
    }
    for (const { beats, isHeld } of this.lanes.values()) if (beats[0] && !isHeld) this.ready.push(beats[0]);
  }

  private isNext(beat: Beat): boolean {
    const lane = this.lanes.get(beat.item.physical);
    return lane?.beats[lane.next] === beat;
  }

  /** The item's lane, if it has yet to begin or to reach that version. */
  private shortOf(item: SourceName | undefined, version: number): Lane | undefined {
    const lane = this.lanes.get(item);
    const next = lane?.beats[lane.next];
    return next && (lane?.next === 0 || next.version <= version) ? lane : undefined;
  }

  private originShort(file: SourceName): Lane | undefined {
    const from = this.lanes.get(file)?.next === 0 ? originOf(this.survey, file) : undefined;
    return from && this.shortOf(from.origin, from.version);
  }

  /** The lane that must move on before this beat can. */
  private blocker(beat: Beat): Lane | undefined {
    const target = targetOf(beat)?.physical;
    if (!target) return this.originShort(beat.item.physical);
    if (introduces(beat)) return this.originShort(target);
    const half = this.otherHalf.get(beat);
    const isHalfToCome = half && this.shortOf(half.item.physical, half.version - 1);
    return isHalfToCome || this.shortOf(target, pinOf(beat));
  }

  private take(lane: Lane | undefined, count: number): Beat[] {
    if (!lane) return [];
    const taken = lane.beats.slice(lane.next, lane.next + count);
    lane.next += taken.length;
    const next = lane.beats[lane.next];
    for (const beat of [...lane.waiting.splice(0), ...(next ? [next] : [])]) this.ready.push(beat);
    return taken;
  }

  /** An item's first beat, and with it those whose records were archived. */
  private opening(item: SourceName | undefined): Beat[] {
    const lane = this.lanes.get(item);
    const first = lane?.next === 0 ? lane.beats[0] : undefined;
    if (!lane || !first) return [];
    if (first.item.kind === "project") return this.take(lane, first.entry?.action.type === "create" ? 1 : 0);
    const unrecorded = lane.beats.findIndex(({ entry }) => entry);
    return this.take(lane, Math.max(1, unrecorded));
  }

  private play(beat: Beat): Step {
    const half = this.otherHalf.get(beat);
    const both = half && this.isNext(half) ? [beat, half] : [beat];
    if (beat.entry?.action.type === "move-in") both.reverse();
    const own = both.flatMap(({ item }) => this.take(this.lanes.get(item.physical), 1));
    return [...this.opening(targetOf(beat)?.physical), ...own];
  }

  /** Only damaged logs can wait for each other in a ring. Then the earliest goes ahead regardless. */
  private earliestLeft(): Beat | undefined {
    let earliest: Beat | undefined;
    for (const { beats, next } of this.lanes.values()) {
      const beat = beats[next];
      if (beat && (!earliest || compareBeats(beat, earliest) < 0)) earliest = beat;
    }
    return earliest;
  }

  *steps(): Generator<Step> {
    for (;;) {
      const ready = this.ready.pop();
      const beat = ready ?? this.earliestLeft();
      if (!beat) return;
      if (!this.isNext(beat)) continue;
      const blocker = ready && this.blocker(beat);
      if (blocker) blocker.waiting.push(beat);
      else yield this.play(beat);
    }
  }
}

export function stepsOf(survey: Survey): Generator<Step> {
  return new Timeline(survey).steps();
}
