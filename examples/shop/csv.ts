/** A renderer for a list of rows. The columns are given, so that an empty list has a header too. */
export const csv = (columns: string[]) =>
  function renderCsv(rows: unknown) {
    // An error's body is no table. When a renderer throws on one, restmap sends it as JSON.
    if (!Array.isArray(rows)) throw new TypeError('Only a list can be written as CSV.')
    const table = [columns, ...rows.map((row) => columns.map((column) => row[column]))]
    return table.map((cells) => `${cells.map(cell).join(',')}\r\n`).join('')
  }

function cell(value: unknown) {
  if (typeof value === 'number') return String(value)
  // A spreadsheet runs text that starts like this as a formula, even in quotes.
  const text = String(value ?? '').replace(/^[=+\-@\t\r]/, "'$&")
  return `"${text.replaceAll('"', '""')}"`
}
