"""The results as JUnit XML: a suite for each rule, and a case for each injection."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sim.engine.records import Json


def junit_xml(results: Json) -> str:
    root = Element("testsuites", name="fault campaign")
    for rule, about in results["rules"].items():
        rows = [row for row in results["injections"] if row["rule"] == rule]
        if rows:
            suite = SubElement(root, "testsuite", name=about["title"])
        for row in rows:
            name = f"{row['state']}.{row['moment']}"
            case = SubElement(suite, "testcase", classname=row["fault"], name=name)
            if row["violations"]:
                failure = SubElement(case, "failure", message="; ".join(row["violations"]))
                failure.text = f"{about['demand']}\n{row['replay']}"
            SubElement(case, "system-out").text = row["replay"]
    if results["skipped"]:
        suite = SubElement(root, "testsuite", name="Not run")
        for fault in results["skipped"]:
            case = SubElement(suite, "testcase", classname=fault, name="every state")
            SubElement(case, "skipped", message="needs a unit with two outputs or more")

    counted = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for element in (root, *root):
        for attribute, tag in counted.items():
            element.set(attribute, str(len(list(element.iter(tag)))))
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'
