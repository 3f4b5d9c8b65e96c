{# Pieces shared by the decks. The subcircuits pu, pg and pd (drain gate source body) come from
   devices.lib, which sramlife writes from the technology and the cell's sizes. #}

{% macro preamble(temperature) %}
.include devices.lib
.temp {{ temperature }}
* The default gmin of 1e-12 S would be as large as a low-leakage fin's off current.
.options gmin=1e-18 abstol=1e-15 reltol=1e-5 vntol=1e-7 chgtol=1e-18
{%- endmacro %}

{# Each vt_* source is a threshold shift. A positive value weakens its device. #}
{% macro half_cell(side, input, output, bitline, wordline="wl", supply="vdd") %}
vt_pu_{{ side }} g_pu_{{ side }} {{ input }} 0
xpu_{{ side }} {{ output }} g_pu_{{ side }} {{ supply }} {{ supply }} pu
vt_pd_{{ side }} {{ input }} g_pd_{{ side }} 0
xpd_{{ side }} {{ output }} g_pd_{{ side }} 0 0 pd
vt_pg_{{ side }} {{ wordline }} g_pg_{{ side }} 0
xpg_{{ side }} {{ bitline }} g_pg_{{ side }} {{ output }} 0 pg
{%- endmacro %}

{% macro cell(bl="bl", blb="blb") %}
* The cell. Each vt_* source is a threshold shift; positive weakens the device.
{{ half_cell("l", "qb", "q", bl) }}
{{ half_cell("r", "q", "qb", blb) }}
{%- endmacro %}

{% macro held_lines(vdd) %}
vdd vdd 0 {{ vdd }}
vwl wl 0 {{ vdd }}
vbl bl 0 {{ vdd }}
vblb blb 0 {{ vdd }}
{%- endmacro %}
