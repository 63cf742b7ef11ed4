"""`labqa validate`"""

import typer

from labqa.cli import output
from labqa.cli.invocation import PDF, Invocation, command

app = typer.Typer()


@command(app, "validate", PDF, example="labqa validate --pdf validation.pdf")
def validate(run: Invocation) -> None:
    """Run the reference cases of every method on this installation. The PDF lists each check, and has a place to sign.

    Exit 1 if a result is wrong.
    """
    from labqa.cli.main import hidden_calculations
    from labqa.lab.register.design import clashing_fields
    from labqa.lab.validation import runner
    from labqa.lab.validation.report import validation_document
    from labqa.render.terminal import show

    with run.progress("Running the cases") as progress:
        validation = runner.validate(progress)
    if run.pdf:
        from labqa.files.output import write_file
        from labqa.lab.settings.house_style import HouseStyle

        document = validation_document(validation, every_check=True)
        write_file(run.pdf, HouseStyle.of(run.lab_if_any).report_pdf(document, run.language))
    if run.json:
        output.print_json(validation.as_json())
    else:
        show(validation_document(validation, every_check=False))
        output.say(f"Wrote {run.pdf}." if run.pdf else "For each check and a place to sign: labqa validate --pdf FILE")
    run.warn([*hidden_calculations(), *clashing_fields()])
    if not validation.passed:
        raise typer.Exit(1)
