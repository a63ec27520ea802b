// Whose turn it is to answer a request, and how far the answer has got. `reply.sent` cannot say:
// it stays false while onSend hooks run, so a timeout and an action could both answer.
//
//   phase:     hooks ─► filters ─► action ─► rescue
//                          └─────► halted ──┘
//   progress:  open ─► deferred, begun ─► prepared ─► sent, failing    (a rescue opens it again)

type Phase = 'hooks' | 'filters' | 'halted' | 'action' | 'rescue'

type Progress =
  | 'open'
  /** The app returned `reply`, and will send. */
  | 'deferred'
  /** A filter called a method that sends after it has returned, such as `sendFile`. */
  | 'begun'
  /** `exchange.send` is handing `reply.send` a payload that is to go out as it is. */
  | 'prepared'
  /** Fastify has the response. */
  | 'sent'
  /** Fastify has an error, which its onError hooks see before the rescue does. */
  | 'failing'
  /** A plugin has taken the connection over, as for a WebSocket. */
  | 'upgraded'

export class ResponseState {
  phase: Phase = 'hooks'
  progress: Progress = 'open'
  /** Whether the app chose the status, so that no default may replace it. */
  hasStatus = false
  /** Which the app did last: to set a header, or to call a plugin's method, which may answer later. */
  lastCall: 'header' | 'plugin' | undefined
  /** Whether the reply that the app returned was the result of a setter, as in `=> reply.type(…)`. */
  returnedSetter = false

  /** Nothing takes the turn back from the rescue. */
  enter(phase: Phase): void {
    if (this.phase !== 'rescue') this.phase = phase
    this.lastCall = undefined
    this.returnedSetter = false
  }

  /** Whether the app has said that it will send. */
  get isDeferred(): boolean {
    return this.progress === 'deferred' || this.progress === 'begun'
  }

  /** Whether the response is out of our hands. */
  get isHandedOver(): boolean {
    return this.progress !== 'open' && !this.isDeferred
  }

  /** @param bySetter whether the reply came back from a setter, and so perhaps by accident */
  defer(bySetter: boolean): void {
    this.returnedSetter = bySetter && this.lastCall !== 'plugin'
    if (this.progress === 'open') this.progress = 'deferred'
  }

  /** The reply was returned by accident, as by an arrow that ends in `reply.header(…)`. */
  cancelDeferral(): void {
    if (this.progress === 'deferred') this.progress = 'open'
  }

  begin(): void {
    if (this.phase === 'filters' && !this.isHandedOver) this.progress = 'begun'
  }

  /** What was begun will not go out: a send threw, or an error takes its place. */
  reopen(): void {
    this.progress = 'open'
    this.hasStatus = false
    this.lastCall = undefined
    this.returnedSetter = false
  }
}
