{# Pieces shared by the decks. The transistors' subcircuits (drain gate source body) come from
   devices.lib, which sramlife writes from the technology and the cell. Templates are given `cell`,
   a Drawing from cell/drawing.py, and `levels(operation)`, the volts on each driven net. #}

{% macro preamble(temperature) %}
.include devices.lib
.temp {{ temperature }}
* The default gmin of 1e-12 S would be as large as a low-leakage fin's off current.
.options gmin=1e-18 abstol=1e-15 reltol=1e-5 vntol=1e-7 chgtol=1e-18
{%- endmacro %}

{% macro elements(copy) %}
{% for fet in copy.transistors %}
{% set drain, gate, source, body = fet.nets %}
{% if fet.origin %}
* {{ fet.origin }} of the netlist
{% endif %}
{% if fet.is_nmos %}
vt_{{ fet.label }} {{ gate }} g_{{ fet.label }} 0
{% else %}
vt_{{ fet.label }} g_{{ fet.label }} {{ gate }} 0
{% endif %}
x{{ fet.label }} {{ drain }} g_{{ fet.label }} {{ source }} {{ body }} {{ fet.subcircuit }}
{% endfor %}
{% for name, one, other, value in copy.passives %}
{{ name }} {{ one }} {{ other }} {{ value }}
{% endfor %}
{%- endmacro %}

{% macro under_test(copy) %}
* The cell. Each vt_* source is a threshold shift; positive weakens the device.
{{ elements(copy) }}
{%- endmacro %}

{% macro held_lines(cell, volts, free=()) %}
{% for net, level in volts.items() if net not in free %}
{{ cell.source(net) }} {{ net }} 0 {{ level }}
{% endfor %}
{%- endmacro %}
