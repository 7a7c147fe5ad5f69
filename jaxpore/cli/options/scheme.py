"""The flag that chooses the scheme of the flow."""

import click

scheme_option = click.option(
    "--scheme",
    metavar="corrected|plain",
    default="corrected",
    help="For the flow beside the walls. Default: corrected. Plain overrates narrow throats.",
)
