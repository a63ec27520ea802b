export function quantile(values: number[], share: number): number {
  const sorted = Float64Array.from(values).sort()
  const place = (sorted.length - 1) * share
  const [below, above] = [sorted[Math.floor(place)]!, sorted[Math.ceil(place)]!]
  return below + (above - below) * (place % 1)
}

export const median = (values: number[]) => quantile(values, 0.5)

export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0)

/** Half the range of the middle half, as a share of the median. */
export const spread = (values: number[]) =>
  (quantile(values, 0.75) - quantile(values, 0.25)) / 2 / median(values)
