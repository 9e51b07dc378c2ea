// What the server sends: view.go is the original. A Go slice with nothing in it may arrive as null.
// Blocks count on the drive unless a name says otherwise, and times are in milliseconds.

/** @typedef {{side: number, file: string, block: number, columns: number}} Look */
/** @typedef {{cylinder: number, head: number, sector: number, angle: number}} Place */
/** @typedef {"overhead" | "seek" | "rotate" | "transfer"} Phase */
/**
 * @typedef {Place & Record<Phase, number> & {
 *   kind: string, op: string, file: string, block: number, count: number, start: number, from: number, arm: number,
 * }} DriveEvent
 */
/** @typedef {{block: number, class: string, dirty: boolean}} Buffer */
/** @typedef {{size: number, files: string[], buffers: Buffer[]}} Pool */
/** @typedef {{events: DriveEvent[] | null, omitted: number, arm: number, pools: Pool[] | null}} Trace */
/** @typedef {{start: number, count: number, use: string, file?: string, file_block: number}} Span */
/** @typedef {{name: string, org: string, keyed: boolean, records: number, blocks: number, extents: number}} FileInfo */
/**
 * @typedef {{
 *   block: number, count: number, gap: boolean, number: number, role: string, summary: string, used: number,
 *   parent: number, next: number, overflow: boolean,
 * }} BlockNode
 */
/** @typedef {{title: string, rows: {nodes: BlockNode[]}[]}} Structure */
/** @typedef {{kind: string, start: number, count: number, feet: number, gap_feet: number, at_feet: number}} Stretch */
/** @typedef {{cylinders: number, inUse: number, sectors: number, turn: number}} Disk */
/** @typedef {{stretches: Stretch[] | null}} Tape */
/**
 * @typedef {{
 *   name: string, drive: string, problem: string, now: number, totals: Record<string, number | undefined>, trace: Trace,
 *   disk: Disk | null, tape: Tape | null, blocks: number, spans: Span[] | null, files: FileInfo[] | null, file: string,
 *   structures: Structure[] | null, pools: Pool[] | null,
 * }} Side
 */
/** @typedef {{offset: number, length: number, name: string, value: string}} Field */
/**
 * @typedef {{
 *   block: number, file: string, number: number, place: Place | null, role: string, summary: string, used: number,
 *   hex: string, fields: Field[] | null,
 * }} Block
 */
/** @typedef {{line: string, text: string, failed: boolean, transfers: number, ms: number}} Outcome */
/** @typedef {{asked: boolean, guess: number | null, answer: number, sides: number[] | null, right: boolean}} Verdict */
/**
 * @typedef {{
 *   title: string, seed: number, at: number, steps: number, verdicts: Verdict[] | null,
 *   say: string, script: string[] | null, ask: string, unit: string, tolerance: number, then: string,
 * }} Course
 */
/**
 * @typedef {{
 *   error: string, mode: string, look: Look, sides: Side[], log: {number: number, outcomes: Outcome[]}[] | null,
 *   block: Block | null, buttons: {label: string, lines: string[]}[] | null, lessons: string[] | null, seed: number,
 *   course: Course | null, orgs: {name: string, summary: string, keyed: boolean}[],
 *   compared: {file: string, orgs: string[]} | null,
 * }} View
 */

/**
 * A Scene is what the panels draw: one side of a view, at one of its events.
 * @typedef {object} Scene
 * @property {View} view
 * @property {Side} side
 * @property {DriveEvent[]} events
 * @property {number} at the event in progress; events.length once all are over
 * @property {number} fraction how far that event has got, from 0 to 1
 */

/**
 * Controls are what a panel can ask for.
 * @typedef {object} Controls
 * @property {(block: number, side?: number) => void} select
 * @property {(action: object, look?: Partial<Look>) => void} ask without a look, the server chooses what to show
 */

export {};
