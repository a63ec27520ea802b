export interface Gateway {
  /** Takes the money, or rejects with `CardDeclined`. `reference` is unique to the purchase. */
  charge(payment: { card: string; cents: number; reference: string }): Promise<void>
  /**
   * Gives a charge back. A crash just after it can repeat the call, so use `reference` as the
   * idempotency key. Without this method, purchases cannot be cancelled.
   */
  refund?(payment: { cents: number; reference: string }): Promise<void>
}

/** Its message is shown to the buyer. */
export class CardDeclined extends Error {}

const declined = new Map([
  ['4000000000000002', 'The card was declined.'],
  ['4000000000009995', 'The card has insufficient funds.'],
])

/** A test gateway. It moves no money, and approves any valid number but those above. */
export const testGateway: Gateway = {
  async charge({ card }) {
    const reason = passesLuhn(card) ? declined.get(card) : 'The card number is not valid.'
    if (reason) throw new CardDeclined(reason)
  },
  async refund() {},
}

function passesLuhn(card: string) {
  const sum = [...card]
    .reverse()
    .map((digit, place) => Number(digit) * (place % 2 ? 2 : 1))
    .reduce((total, value) => total + (value > 9 ? value - 9 : value), 0)
  return sum % 10 === 0
}
