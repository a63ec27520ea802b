export const $ = (id) => document.getElementById(id)

/** `append` makes text nodes of strings, so data is never read as HTML. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children)
  return node
}

export const tableRow = (...cells) =>
  element('tr', {}, ...cells.map((cell) => element('td', {}, cell)))

/** Shows a dialog's form until `submit` takes it, or the user gives up. Resolves to its result. */
export function ask(dialog, values, submit) {
  const form = dialog.querySelector('form')
  const alert = form.querySelector('[role=alert]')
  const button = form.querySelector('.primary')
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value

  return new Promise((resolve) => {
    function finish(result) {
      form.onreset = null
      form.reset()
      alert.textContent = ''
      dialog.close()
      resolve(result)
    }
    form.onreset = dialog.oncancel = () => finish()
    form.onsubmit = async (event) => {
      event.preventDefault()
      button.disabled = true // a double click must not pay twice
      try {
        finish(await submit(Object.fromEntries(new FormData(form))))
      } catch (error) {
        alert.textContent = error.message
      } finally {
        button.disabled = false
      }
    }
    dialog.showModal()
  })
}
