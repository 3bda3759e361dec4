"""The usual headings in German, French, Spanish, Portuguese and Turkish, in lower case and without accents."""

from ctverify.model import fields as f
from ctverify.model.fields import Field

# Words that any of these headings may add: articles, "rated" and "number".
FOREIGN_NOISE = frozenset(
    "de du des la le l d del el da do der en em nominal nominale assigne assignee asignada anma nr no numero".split()  # noqa: SIM905
)
# The CT itself, which a heading may name or leave out: "Rapport TC".
FOREIGN_CT = frozenset(("tc", "ti", "wandler", "stromwandler"))

# The names of each field, language by language. Two fields are the two readings of one name.
FOREIGN_NAMES: dict[tuple[Field, ...], str] = {
    (f.CT,): "stromwandler | wandler | wandlerbezeichnung | tc | ti | transformateur courant | repere tc"
    "| transformador corriente | transformador intensidad | transformador corrente | akim trafosu"
    "| akim transformatoru",
    (f.CORE,): "kern | wicklung | noyau | enroulement | nucleo | devanado | enrolamento | nuve | cekirdek | sargi",
    (f.BAY,): "feld | schaltfeld | abzweig | travee | cellule | depart | bahia | celda | posicion | vao | painel"
    "| cubiculo | fider | hucre",
    (f.BUS,): "sammelschiene | jeu barres | barra | embarrado | barramento | bara",
    (f.RATIO,): "ubersetzung | ubersetzungsverhaltnis | nennubersetzung | wandlerubersetzung | rapport"
    "| rapport transformation | relacion | relacion transformacion | relacao | relacao transformacao | akimi | oran"
    "| orani | cevirme orani | donusturme orani | akim orani",
    (f.PRIMARY,): "primarstrom | primarnennstrom | primarer bemessungsstrom | courant primaire | primaire"
    "| corriente primaria | intensidad primaria | primario | corrente primaria | primer | primer akim | primer akimi",
    (f.SECONDARY,): "sekundarstrom | sekundarnennstrom | sekundarer bemessungsstrom | courant secondaire | secondaire"
    "| corriente secundaria | intensidad secundaria | secundario | corrente secundaria | sekonder | sekonder akim"
    "| sekonder akimi",
    (f.CLASS,): "genauigkeitsklasse | classe precision | clase | clase precision | clase exactitud | classe exatidao"
    "| classe precisao | sinif | sinifi | hassasiyet sinifi | dogruluk sinifi",
    (f.ALF,): "genauigkeitsgrenzfaktor | facteur limite precision | flp | factor limite precision"
    "| fator limite exatidao | dogruluk sinir faktoru",
    (f.FS,): "uberstrombegrenzungsfaktor | facteur securite | factor seguridad | fator seguranca | emniyet faktoru",
    (f.RATED_VA,): "burde | nennburde | bemessungsburde | nennleistung | bemessungsleistung | leistung | puissance"
    "| puissance precision | potencia | potencia precision | carga precision | gucu | guc",
    (f.RCT,): "innenwiderstand | wicklungswiderstand | resistance secondaire | resistance enroulement"
    "| resistance interne | resistencia secundaria | resistencia devanado | resistencia interna"
    "| resistencia enrolamento | sargi direnci | sekonder direnci | ic direnc",
    (f.VK,): "kniepunktspannung | kniespannung | tension coude | tension codo | tension rodilla | tensao joelho"
    "| diz gerilimi | diz noktasi gerilimi | dirsek gerilimi",
    (f.IO,): "magnetisierungsstrom | erregerstrom | courant magnetisant | courant excitation | corriente excitacion"
    "| corriente magnetizacion | corrente excitacao | corrente magnetizacao | miknatislanma akimi",
    (f.ITH,): "thermischer kurzzeitstrom | kurzzeitstrom | courant thermique | corriente termica | corrente termica"
    "| termik akim | termik akimi",
    (f.LEAD_LENGTH,): "leitungslange | kabellange | longueur cable | longueur filerie | longitud cable"
    "| comprimento cabo | kablo uzunlugu | kablo boyu",
    (f.LEAD_LENGTH, f.LOOP_LENGTH): "lange | longueur | longitud | comprimento | uzunluk",
    (f.LEAD_SIZE,): "querschnitt | leitungsquerschnitt | kabelquerschnitt | section filerie | seccion | seccion cable"
    "| secao | secao cabo | seccao | seccao cabo | bitola | kesit | kablo kesiti",
    (f.LEAD_LOOP,): "schleifenwiderstand | resistance boucle | resistencia bucle | resistencia lazo",
    (f.LEAD_LOOP, f.LEAD_ONE_WAY): "leitungswiderstand | resistance filerie | resistencia cable | resistencia cabo"
    "| kablo direnci",
    (f.FUNCTION,): "funktion | verwendung | schutzfunktion | verwendungszweck | fonction | funcion | uso | funcao"
    "| utilizacao | finalidade | kullanim | kullanim amaci | fonksiyon | gorev",
    (f.RELAY,): "relais | schutzgerat | gerat | relaistyp | type relais | rele | tipo rele | role | role tipi",
    (f.RELAY_VA,): "relaisburde | gerateburde | consommation relais | consumo rele | carga rele | role yuku",
    (f.SETTING, f.SETTING_SECONDARY): "einstellwert | einstellung | ansprechwert | reglage | seuil | ajuste | ayar"
    "| ayar degeri",
    (f.PHASE_FAULT,): "kurzschlussstrom | courant court circuit | icc | corriente cortocircuito"
    "| corrente curto circuito | kisa devre akimi",
    (f.VOLTAGE,): "spannung | nennspannung | netzspannung | tension | tensao | gerilim | gerilimi",
    (f.FREQUENCY,): "frequenz | frequence | frecuencia | frequencia | frekans",
    (f.LOAD,): "laststrom | betriebsstrom | courant charge | corriente carga | corrente carga | yuk akimi",
    (f.PHASE,): "fase | faz",
    (f.CT_COUNT,): "anzahl | quantite | cantidad | quantidade | adet",
}
FOREIGN_REMARKS = (
    "bemerkung(?:en)?|hersteller|remarques?|fabricant|observaciones|fabricante|observacoes|aciklama|notlar|marka|sira"
)
