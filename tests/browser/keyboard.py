"""Working a page with nothing but keys."""

import re


def control(page, role, *words):
    """By its accessible name, which starts with the first of `words` and holds the others in order."""
    return page.get_by_role(role, name=re.compile("^" + ".*".join(map(re.escape, words))))


def tab_to(page, target, key="Tab"):
    """Fails if the key never reaches the target, or if something covers it once it has the focus."""
    element = target.element_handle()
    page.wait_for_load_state()
    for _ in range(120):
        if element.evaluate("e => e === document.activeElement"):
            assert element.evaluate("""e => {
                const box = e.getBoundingClientRect();
                return e.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2));
            }"""), f"{target} is covered."
            return
        page.keyboard.press(key)
    raise AssertionError(f"{key} does not reach {target}.")


def activate(page, target, key="Enter", by="Tab"):
    tab_to(page, target, by)
    page.keyboard.press(key)


def type_into(page, target, text):
    tab_to(page, target)
    page.keyboard.type(text)
